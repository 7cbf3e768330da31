import { type Command, Option } from 'commander';
import { parseDecisionQuery } from '../../api/decision-query.js';
import { Parameters } from '../../api/parameters.js';
import type { AlertJson, DecisionJson } from '../../api/shapes.js';
import { isNetworkScope, normalScope } from '../../model/decision.js';
import { parseNetwork } from '../../net/network.js';
import { UserError } from '../../text/user-error.js';
import { Duration } from '../../time/duration.js';
import {
  type DeleteFlags,
  type ListFlags,
  listQuery,
  targetQuery,
  whatToDelete,
  withDeleteFlags,
  withListFlags,
} from '../alert-flags.js';
import { count, filled, network } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import { openLedger, type Query, queryText } from '../ledger.js';
import { addDecision, importDecisions } from '../manual-decisions.js';
import type { Columns } from '../printer.js';

interface Row extends DecisionJson {
  alert: AlertJson;
  millisLeft: number;
}

export function define(command: Command): void {
  const withTerms = (subcommand: Command, reason?: string): Command =>
    subcommand
      .option('--scope <scope>', 'ip, range, country, as or another', filled, 'Ip')
      .option('-d, --duration <duration>', 'how long it lasts', '4h')
      .option('-t, --type <type>', 'ban, captcha or another', filled, 'ban')
      .option('-R, --reason <text>', 'why', reason);
  withListFlags(command.command('list').description('List the decisions in force'), 100)
    .option('--no-simu', 'leave out simulated decisions')
    .action(action(list));
  withTerms(command.command('add').description('Add a decision'))
    .option('-i, --ip <address>', 'on this address', network)
    .option('-r, --range <range>', 'on this range', network)
    .option('-v, --value <value>', 'on this value of --scope')
    .option('-B, --bypass-allowlist', 'even if it is allowlisted')
    .action(action(addDecision));
  withDeleteFlags(command.command('delete').description('End decisions'))
    .option('-t, --type <type>', 'only this type', filled)
    .option('--origin <origin>', 'only this origin', filled)
    .option('--all', 'all that the other flags leave')
    .action(action(remove));
  withTerms(
    command
      .command('import')
      .description('Add the decisions in a file; the flags fill in what it leaves out'),
    'manual',
  )
    .requiredOption('-i, --input <file>', 'the file, or - for standard input')
    .addOption(
      new Option('--format <format>', 'by default, what the file looks like').choices([
        'json',
        'csv',
        'values',
      ]),
    )
    .option('--batch <count>', 'how many decisions to put under one alert', count, 0)
    .action(action(importDecisions));
}

/** Of the decisions with one type and target, the one that lasts longest. */
function withoutRepeats(rows: Row[]): Row[] {
  const longest = new Map<string, Row>();
  const keyOf = ({ simulated, type, scope, value }: Row): string =>
    `${simulated === true}\n${type}\n${scope}\n${value}`;
  for (const row of rows)
    if (row.millisLeft > (longest.get(keyOf(row))?.millisLeft ?? 0)) longest.set(keyOf(row), row);
  return rows.filter((row) => longest.get(keyOf(row)) === row);
}

/** The API looks for a scope or value in an alert's source, but that of an import has none. */
function alertQuery(flags: ListFlags & { simu: boolean }): Query {
  const { ip, range, scope, value } = flags;
  const isAddress = value && parseNetwork(value) && isNetworkScope(normalScope(scope ?? 'Ip'));
  return {
    ...listQuery(flags),
    ...((scope || value) && { scope: undefined, value: undefined, limit: 0 }),
    ...(isAddress && !ip && !range && { ip: value }),
    has_active_decision: true,
    simulated: flags.simu ? undefined : false,
  };
}

async function list(invocation: Invocation, flags: ListFlags & { simu: boolean }): Promise<void> {
  const { ip, range, contains, scope, value } = targetQuery(flags);
  const limit = flags.all ? 0 : flags.limit;
  const alerts = await (await openLedger(invocation)).alerts(alertQuery(flags));
  const { accepts } = parseDecisionQuery(
    new Parameters(
      queryText({
        ip,
        range,
        contains,
        scope,
        value,
        type: flags.type,
        origins: flags.origin,
        simulated: flags.simu,
      }),
    ),
  );
  const matching = alerts
    .flatMap((alert) =>
      (alert.decisions ?? []).map((decision) => ({
        ...decision,
        alert,
        millisLeft: Duration.parse(decision.duration)?.millis ?? 0,
      })),
    )
    .filter((row) => row.millisLeft > 0 && accepts({ id: 0, simulated: false, ...row, until: 0 }))
    .filter((row) => !flags.scenario || [row.scenario, row.alert.scenario].includes(flags.scenario));
  const newest = new Set([...new Set(matching.map(({ alert }) => alert))].slice(0, limit || undefined));
  const within = matching.filter(({ alert }) => newest.has(alert));
  const rows = withoutRepeats(within);
  const shown = new Map<AlertJson, DecisionJson[]>();
  for (const { alert, millisLeft: _, ...decision } of rows)
    if (!shown.get(alert)?.push(decision)) shown.set(alert, [decision]);
  const raw = rawColumns();
  const machine = ({ alert }: Row): string | undefined => alert.machine_id;
  invocation.print.list({
    rows,
    json: [...shown].map(([alert, decisions]) => ({ ...alert, decisions })),
    raw: { ...raw, ...(flags.machine && { machine }) },
    human: {
      ID: raw.id,
      Source: raw.source,
      'Scope:Value': raw.ip,
      Reason: raw.reason,
      Action: ({ simulated, type }) => (simulated ? `(simul)${type}` : type),
      Country: raw.country,
      AS: raw.as,
      Events: raw.events_count,
      Expiration: raw.expiration,
      'Alert ID': raw.alert_id,
      ...(flags.machine && { Machine: machine }),
    },
    none: 'No active decisions',
  });
  if (within.length > rows.length)
    invocation.logger.info(`${within.length - rows.length} duplicated entries skipped`);
  if (limit > 0 && (alerts.length === limit || within.length < matching.length))
    invocation.logger.info(`only the newest ${flags.limit} alerts are shown; use --limit 0 for all`);
}

type RawColumn =
  | 'id'
  | 'source'
  | 'ip'
  | 'reason'
  | 'action'
  | 'country'
  | 'as'
  | 'events_count'
  | 'expiration'
  | 'simulated'
  | 'alert_id';

function rawColumns(): Record<RawColumn, Columns<Row>[string]> {
  return {
    id: ({ id }) => id,
    source: ({ origin }) => origin,
    ip: ({ scope, value }) => `${scope}:${value}`,
    reason: ({ scenario }) => scenario,
    action: ({ type }) => type,
    country: ({ alert }) => alert.source.cn,
    as: ({ alert: { source } }) => [source.as_number, source.as_name].filter(Boolean).join(' '),
    events_count: ({ alert }) => alert.events_count,
    expiration: ({ duration }) => duration,
    simulated: ({ simulated }) => simulated === true,
    alert_id: ({ alert }) => alert.id,
  };
}

async function remove(
  invocation: Invocation,
  flags: DeleteFlags & { type?: string; origin?: string },
): Promise<void> {
  const { scope: scopes, ...target } = targetQuery(flags);
  const which = whatToDelete(flags, { ...target, scopes, type: flags.type, origin: flags.origin });
  const deleted = await (await openLedger(invocation)).deleteDecisions(which);
  if (deleted === 0 && flags.id !== undefined) throw new UserError(`no decision ${flags.id} is in force`);
  invocation.logger.info(`${deleted} decision(s) deleted`);
}
