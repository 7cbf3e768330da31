import { type Command, Option } from 'commander';
import { Intake } from '../../acquisition/intake.js';
import { type Explanation, explain, type Step } from '../../engine/explanation.js';
import { openStreams } from '../../engine/replay.js';
import type { RuleSet } from '../../engine/rule-set.js';
import type { Line } from '../../model/line.js';
import { caretExcerpt, printable } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { labels } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import { definitionsOf, type InputFlags, loadRulesOnce } from '../one-shot.js';

const MARKS = { succeeded: '🟢', failed: '🔴', skipped: '⚪' };

interface ExplainFlags extends InputFlags {
  log?: string;
  file?: string;
  dsn?: string;
  labels?: Record<string, string>;
  verbose?: boolean;
  failures?: boolean;
  onlySuccessfulParsers?: boolean;
}

export function define(command: Command): void {
  command
    .addOption(new Option('-l, --log <line>', 'one line').conflicts(['file', 'dsn']))
    .addOption(new Option('-f, --file <file>', 'a file, or - for standard input').conflicts('dsn'))
    .option('-d, --dsn <dsn>', 'a DSN')
    .requiredOption('-t, --type <type>', 'the type of log, such as syslog or nginx')
    .option('--labels <key:value>', 'further labels for the parsers', labels)
    .option('--timezone <zone>', "for timestamps that name none (default: this machine's)")
    .option(
      '-v, --verbose',
      'also show the parsers whose filters passed the line over, and expressions that failed',
    )
    .option('--failures', 'show only the lines that do not parse')
    .option('--only-successful-parsers', 'leave out the parsers that failed')
    .action(action(explainLines));
}

async function explainLines(invocation: Invocation, flags: ExplainFlags): Promise<void> {
  if (!(flags.log || flags.file || flags.dsn))
    throw new UserError('give a line with --log, a file with --file, or a DSN with --dsn');
  const rules = await loadRulesOnce(invocation);
  const { print } = invocation;
  const all: Explanation[] = [];
  for await (const line of linesOf(flags, rules)) {
    const explanation = await explain(rules, line);
    if (flags.failures && explanation.parsed) continue;
    if (print.format === 'json') all.push(explanation);
    else print.text([...describe(explanation, flags)].join('\n'));
  }
  if (print.format === 'json') print.json(all);
}

async function* linesOf(flags: ExplainFlags, rules: RuleSet): AsyncGenerator<Line> {
  const now = rules.environment.clock.now();
  const definitions = await definitionsOf([flags.file ?? flags.dsn ?? 'file://--log'], {
    ...flags,
    label: flags.labels,
  });
  const [definition] = definitions;
  if (flags.log && definition) {
    yield* new Intake(definition, rules).linesOf(
      { from: '--log', lines: flags.log.split(/\r?\n/).filter(Boolean), isBacklog: true },
      now,
    );
    return;
  }
  for (const [{ batches }, intake] of await openStreams(definitions, rules, new AbortController().signal)) {
    for await (const batch of batches) yield* intake.linesOf(batch, now);
  }
}

function* describe(
  { line, steps, parsed, whitelisted, scenarios, closest, errors }: Explanation,
  flags: ExplainFlags,
): Generator<string> {
  const isShown = ({ outcome }: Step): boolean =>
    outcome === 'succeeded' ||
    (!flags.onlySuccessfulParsers && (outcome === 'failed' || flags.verbose === true));
  function* describeStep(step: Step, indent: string): Generator<string> {
    yield `${indent}${MARKS[step.outcome]} ${step.depth === 0 ? step.parser : `node at ${step.place.split('/').at(-1)}`}`;
    const children = step.children.filter(
      (child) => child.outcome === 'succeeded' || (flags.verbose && isShown(child)),
    );
    for (const child of children) yield* describeStep(child, `${indent}   `);
    for (const [name, value] of Object.entries(step.fields))
      yield `${indent}   ${name} = ${printable(value)}`;
  }

  yield `line: ${printable(line)}`;
  for (const stage of new Set(steps.map((step) => step.stage))) {
    const shown = steps.filter((step) => step.stage === stage && isShown(step));
    yield `  ├ ${stage}`;
    for (const step of shown) yield* describeStep(step, '  │   ');
    if (!steps.some((step) => step.stage === stage && step.outcome !== 'skipped'))
      yield "  │   no parser's filter lets this line in; is the type right, and its parser installed?";
  }
  if (flags.verbose) for (const error of errors) yield `  ├ ${printable(error)}`;
  if (!parsed) yield '  └ parser failure 🔴';
  else if (whitelisted !== undefined) yield `  └ parser success, ignored by whitelist (${whitelisted}) 🟢`;
  else
    yield* [
      '  ├ parser success 🟢',
      `  └ Scenarios${scenarios.length > 0 ? '' : ': none takes it'}`,
      ...scenarios.map((name) => `      🟢 ${name}`),
    ];
  if (closest) {
    const wanted = closest.expected && `, where it expects "${printable(closest.expected)}"`;
    yield `    The closest pattern is that of ${closest.parser} at ${closest.place}:`;
    yield `      ${printable(closest.pattern)}`;
    yield `    It stops matching at column ${closest.column}${wanted}:`;
    yield caretExcerpt(closest.text, closest.offset, '      ');
  }
  yield '';
}
