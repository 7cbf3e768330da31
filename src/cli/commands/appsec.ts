import { type Command, Option } from 'commander';
import { acquisitionFiles, loadDefinitions } from '../../acquisition/definition.js';
import { isIdle } from '../../appsec/config/policy.js';
import { MAX_BODY_BYTES } from '../../appsec/hooks/state.js';
import { type Outcome, Passage } from '../../appsec/passage.js';
import { parseRequestFile } from '../../appsec/request-file.js';
import type { RuleMatch } from '../../appsec/rules/rule-book.js';
import { loadPolicies, type PolicySource } from '../../engine/appsec/policies.js';
import { firewallSourcesOf } from '../../engine/appsec/sources.js';
import type { Band } from '../../model/interruption.js';
import { parseAddress } from '../../net/address.js';
import { printable } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { nameOfInput, readInput } from '../input.js';
import { action, type Invocation } from '../invocation.js';

const BAND_TITLES = { inband: 'In band', outofband: 'Out of band' };

interface CheckFlags {
  appsecConfig?: string[];
  appsecConfigPath?: string;
  source?: string;
  ip: string;
}

export function define(command: Command): void {
  command
    .command('check')
    .description('Run one raw HTTP request against the rules, and show what matched')
    .argument('<file>', 'the request, or - for standard input')
    .addOption(
      new Option('--appsec-config <name>', 'an installed config; may be repeated')
        .argParser((name, names: string[] = []) => [...names, name])
        .conflicts(['appsecConfigPath', 'source']),
    )
    .addOption(new Option('--appsec-config-path <file>', 'a config file').conflicts('source'))
    .option('--source <name>', 'the appsec source whose configs to use (default: the first)')
    .option('--ip <address>', "the client's address", '192.0.2.1')
    .action(action(check));
}

async function check(invocation: Invocation, flags: CheckFlags, file: string): Promise<void> {
  const { config, clock, logger, print } = invocation;
  if (!parseAddress(flags.ip)) throw new UserError(`--ip: "${flags.ip}" is not an IP address`);
  const request = parseRequestFile(await readInput(file, MAX_BODY_BYTES), nameOfInput(file), flags.ip);
  const source = await sourceOf(invocation, flags);
  const { policies, faults } = await loadPolicies([source], config.paths, { clock, logger });
  for (const { message } of faults) invocation.fail(message);
  const policy = policies.get(source.name);
  if (!policy) return;
  const passage = new Passage(policy, { request, bouncer: '127.0.0.1' }, clock);
  const inband = passage.run('inband');
  const outofband = isIdle(policy.outofband) ? undefined : passage.run('outofband');
  const { action, httpStatus } = inband.verdict;
  if (print.format === 'json')
    print.json({ action, http_status: httpStatus, inband: jsonOf(inband), outofband: jsonOf(outofband) });
  else if (print.format === 'raw') print.text(printable(action));
  else {
    const lines = [
      `${action} (${httpStatus})`,
      ...describe('inband', inband),
      ...describe('outofband', outofband),
    ];
    print.text(lines.map(printable).join('\n'));
  }
}

async function sourceOf({ config, logger }: Invocation, flags: CheckFlags): Promise<PolicySource> {
  const { appsecConfig: names, appsecConfigPath: path, source: wanted } = flags;
  if (names) return { name: '', place: '--appsec-config', configs: { names } };
  if (path) return { name: '', place: '--appsec-config-path', configs: { path } };
  const definitions = await loadDefinitions(acquisitionFiles(config.paths), ({ message }) =>
    logger.warn(message),
  );
  const sources = firewallSourcesOf(definitions);
  const source = sources.find(({ name }) => wanted === undefined || name === wanted);
  if (source) return source;
  throw new UserError(
    sources.length > 0
      ? `no appsec source is named "${wanted}" (there are ${sources.map(({ name }) => name).join(', ')})`
      : 'there is no appsec source; name a config with --appsec-config or --appsec-config-path',
  );
}

function dropReasonOf(outcome: Outcome | undefined): string | undefined {
  return outcome?.report?.interruption.parsed.appsec_drop_reason;
}

function jsonOf(outcome: Outcome | undefined): object {
  return {
    interrupted: outcome?.report !== undefined,
    drop_reason: dropReasonOf(outcome),
    sends_event: outcome?.report?.sendsEvent ?? false,
    sends_alert: outcome?.report?.sendsAlert ?? false,
    matches: (outcome?.matches ?? []).map(({ rule, message, evidence }: RuleMatch) => ({
      name: rule.name,
      id: rule.id,
      place: String(rule.place),
      action: rule.action,
      message,
      values: evidence,
    })),
  };
}

function* describe(band: Band, outcome: Outcome | undefined): Generator<string> {
  if (!outcome) return;
  const { matches = [], report } = outcome;
  const sent = [report?.sendsAlert && 'an alert', report?.sendsEvent && 'an event']
    .filter(Boolean)
    .join(' and ');
  const quiet = matches.length > 0 ? 'no rule denies it' : 'no rule matches';
  yield `${BAND_TITLES[band]}: ${report ? `denied, with ${sent || 'no alert or event'}` : quiet}`;
  for (const { rule, message, evidence } of matches) {
    yield `  ${rule.name} (id ${rule.id}, ${rule.place})`;
    if (message && message !== rule.name) yield `    ${message}`;
    for (const { zone, value } of evidence) yield `    ${zone} = ${JSON.stringify(value)}`;
  }
  if (dropReasonOf(outcome)) yield `  dropped: ${dropReasonOf(outcome)}`;
}
