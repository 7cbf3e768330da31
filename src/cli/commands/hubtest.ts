import { type Command, InvalidArgumentError } from 'commander';
import { createRuleTest, runRuleTest } from '../../engine/rule-tests.js';
import { HubCheckout } from '../../hubtest/hub-checkout.js';
import type { EnvironmentOptions } from '../../rules/environment.js';
import { UserError } from '../../text/user-error.js';
import { fixedClock } from '../../time/clock.js';
import { parseTime } from '../../time/layout-reader.js';
import type { Time } from '../../time/time.js';
import { names } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';

interface HubFlags {
  hub: string;
  data?: string;
  now?: Time;
}

interface CreateFlags extends HubFlags {
  log: string;
  type: string;
  parsers?: string[];
  scenarios?: string[];
  postoverflows?: string[];
  ignoreParsers?: boolean;
}

function time(text: string): Time {
  const parsed = parseTime(text);
  if (!parsed) throw new InvalidArgumentError('Give a time such as 2026-12-31T12:00:00Z.');
  return parsed;
}

export function define(command: Command): void {
  const subcommand = (usage: string, summary: string): Command =>
    command
      .command(usage)
      .description(summary)
      .option('--hub <folder>', 'the folder that has the rules, and the tests in .tests', '.')
      .option('--data <folder>', "the rules' data files and GeoIP databases (default: data_dir)")
      .option('--now <time>', 'what the clock says', time);
  subcommand('run [name...]', 'Run tests').option('--all', 'run every test').action(action(runTests));
  subcommand('create <name>', 'Write a test that asserts what the rules make of a log today')
    .requiredOption('--log <file>', 'the log')
    .requiredOption('-t, --type <type>', 'its type, such as syslog or nginx')
    .option('-p, --parsers <names>', "items of the hub's index, or paths", names)
    .option('-s, --scenarios <names>', 'likewise', names)
    .option('--postoverflows <names>', 'likewise', names)
    .option('--ignore-parsers', 'assert only what the scenarios do')
    .action(action(createTest));
}

/** What rules log, such as a missing database, would be said again for every test. */
function surroundingsOf(invocation: Invocation, { data, now }: HubFlags): EnvironmentOptions {
  const { logger, clock } = invocation;
  const said = new Set<string>();
  const warn = (message: string): void => {
    if (!said.has(message)) logger.warn(message);
    said.add(message);
  };
  return {
    clock: fixedClock(now ?? clock.now()),
    logger: { ...logger, warn, info: logger.debug },
    dataFolder: data ?? invocation.config.paths.dataFolder,
  };
}

async function runTests(
  invocation: Invocation,
  flags: HubFlags & { all?: boolean },
  asked: string[],
): Promise<void> {
  if (Boolean(flags.all) === asked.length > 0) throw new UserError('name the tests to run, or use --all');
  const hub = new HubCheckout(flags.hub);
  const wanted = flags.all ? hub.testNames() : asked;
  if (wanted.length === 0) throw new UserError(`there are no tests in ${hub.testsFolder}`);
  const surroundings = surroundingsOf(invocation, flags);
  const { print, logger } = invocation;
  const passed: string[] = [];
  const failed: { name: string; reason: string }[] = [];
  for (const name of wanted) {
    const { failures, warnings } = await runRuleTest(hub, name, surroundings);
    for (const warning of warnings) logger.warn(`${name}: ${warning}`);
    if (failures.length === 0) passed.push(name);
    else failed.push({ name, reason: failures.join('\n') });
    if (print.format !== 'json')
      print.text(
        [`${failures.length === 0 ? 'ok  ' : 'FAIL'} ${name}`, ...failures]
          .join('\n')
          .replaceAll('\n', '\n       '),
      );
  }
  if (print.format === 'json') print.json({ passed, failed });
  else print.text(`\n${passed.length} passed, ${failed.length} failed`);
  if (failed.length > 0) process.exitCode = 1;
}

async function createTest(invocation: Invocation, flags: CreateFlags, name: string): Promise<void> {
  const {
    log: logFile,
    type: logType,
    parsers = [],
    scenarios = [],
    postoverflows = [],
    ignoreParsers = false,
  } = flags;
  if (parsers.length === 0)
    throw new UserError('name the parsers to test with --parsers, those of the first stage included');
  const recipe = { logFile, logType, parsers, scenarios, postoverflows, ignoresParsers: ignoreParsers };
  for (const path of await createRuleTest(
    new HubCheckout(flags.hub),
    name,
    recipe,
    surroundingsOf(invocation, flags),
  ))
    invocation.print.text(path);
  invocation.logger.info(
    'read the assertions: they say what the rules do, which may not be what they should',
  );
}
