import { type Command, Option } from 'commander';
import { parseDecisionQuery } from '../../api/decision-query.js';
import { Parameters } from '../../api/parameters.js';
import type { AlertJson, DecisionJson } from '../../api/shapes.js';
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
import { openLedger, queryText } from '../ledger.js';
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

async function list(invocation: Invocation, flags: ListFlags & { simu: boolean }): Promise<void> {
  const { ip, range, contains, scope, value } = targetQuery(flags);
  // The alert of an import has no source of its own, so an address is looked for in its decisions.
  const byAddress =
    flags.value && parseNetwork(flags.value) && !ip && !range
      ? { ip: value, value: undefined, scope: undefined }
      : {};
  const query = {
    ...listQuery(flags),
    ...byAddress,
    has_active_decision: true,
    simulated: flags.simu ? undefined : false,
  };
  const alerts = await (await openLedger(invocation)).alerts(query);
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
  const rows = withoutRepeats(matching);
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
  if (matching.length > rows.length)
    invocation.logger.info(`${matching.length - rows.length} duplicated entries skipped`);
  if (!flags.all && alerts.length === flags.limit && flags.limit > 0)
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
  const which = whatToDelete(flags, {
    ...targetQuery(flags),
    scope: undefined,
    scopes: flags.scope,
    type: flags.type,
    origin: flags.origin,
  });
  const deleted = await (await openLedger(invocation)).deleteDecisions(which);
  if (deleted === 0 && flags.id !== undefined) throw new UserError(`no decision ${flags.id} is in force`);
  invocation.logger.info(`${deleted} decision(s) deleted`);
}
