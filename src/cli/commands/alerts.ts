import { type Command, Option } from 'commander';
import { stringify } from 'yaml';
import type { AlertJson } from '../../api/shapes.js';
import { remoteApiOf } from '../../config/credentials.js';
import { UserError } from '../../text/user-error.js';
import {
  type DeleteFlags,
  type ListFlags,
  listQuery,
  targetQuery,
  whatToDelete,
  withDeleteFlags,
  withListFlags,
} from '../alert-flags.js';
import { count, millis } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import { openLedger } from '../ledger.js';
import type { Printer } from '../printer.js';

export function define(command: Command): void {
  withListFlags(command.command('list').description('List alerts, newest first'), 50)
    .option('--kind <kind>', 'only this kind: crowdsec, cscli or capi')
    .action(action(list));
  command
    .command('inspect')
    .description('Show alerts in full')
    .argument('<id...>', 'their ids', (text, earlier: number[] = []) => [...earlier, count(text)])
    .option('-d, --details', 'with their events')
    .action(action(inspect));
  withDeleteFlags(command.command('delete').description('Delete alerts, which ends their decisions'))
    .option('-a, --all', 'all that the other flags leave')
    .action(action(remove));
  command
    .command('flush')
    .description("Erase old alerts from this machine's database, except those with an active decision")
    .option('--max-items <count>', 'keep this many of the newest; 0 is no limit', count, 5000)
    .addOption(
      new Option('--max-age <duration>', 'keep those younger than this; 0 is no limit')
        .argParser(millis)
        .default(millis('7d'), '7d'),
    )
    .action(action(flush));
}

function targetOf({ source }: AlertJson): string {
  return source.value ? `${source.scope}:${source.value}` : source.scope;
}

function networkOwnerOf({ source }: AlertJson): string {
  return [source.as_number, source.as_name].filter(Boolean).join(' ');
}

function decisionsOf({ decisions }: AlertJson): string {
  const counts = new Map<string, number>();
  for (const { type, simulated } of decisions ?? []) {
    const name = simulated ? `(simul)${type}` : type;
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  return [...counts]
    .map((entry) => entry.join(':'))
    .sort()
    .join(' ');
}

async function list(invocation: Invocation, flags: ListFlags & { kind?: string }): Promise<void> {
  const rows = await (await openLedger(invocation)).alerts({ ...listQuery(flags), kind: flags.kind });
  const machine = (alert: AlertJson): string | undefined => alert.machine_id;
  invocation.print.list({
    rows,
    json: rows,
    raw: {
      id: ({ id }) => id,
      scope: ({ source }) => source.scope,
      value: ({ source }) => source.value,
      reason: ({ scenario }) => scenario,
      country: ({ source }) => source.cn,
      as: networkOwnerOf,
      decisions: decisionsOf,
      created_at: (alert) => alert.start_at,
      kind: ({ kind }) => kind,
      ...(flags.machine && { machine }),
    },
    human: {
      ID: ({ id }) => id,
      'Scope:Value': targetOf,
      Reason: ({ scenario }) => scenario,
      Country: ({ source }) => source.cn,
      AS: networkOwnerOf,
      Events: (alert) => alert.events_count,
      Decisions: decisionsOf,
      Began: (alert) => alert.start_at,
      ...(flags.machine && { Machine: machine }),
    },
    none: 'No active alerts',
  });
}

async function inspect(
  invocation: Invocation,
  { details }: { details?: boolean },
  ids: number[],
): Promise<void> {
  const ledger = await openLedger(invocation);
  const { print } = invocation;
  for (const id of ids) {
    const alert = await ledger.alert(id);
    if (!alert) invocation.fail(`there is no alert ${id}`);
    else if (print.format === 'json') print.json(alert);
    else if (print.format === 'raw') print.text(`---\n${stringify(alert).trimEnd()}`);
    else describe(print, alert, details === true);
  }
}

function describe(print: Printer, alert: AlertJson, withEvents: boolean): void {
  print.fields({
    ID: alert.id,
    Date: alert.created_at,
    Machine: alert.machine_id,
    Simulation: alert.simulated,
    Reason: alert.scenario,
    Events: alert.events_count,
    'Scope:Value': targetOf(alert),
    Country: alert.source.cn,
    AS: networkOwnerOf(alert),
    Begin: alert.start_at,
    End: alert.stop_at,
    UUID: alert.uuid,
  });
  const active = alert.decisions?.filter(({ duration }) => !/^(?:-|0s$)/.test(duration)) ?? [];
  if (active.length > 0) {
    print.text('\nActive decisions:');
    print.table(active, {
      ID: ({ id }) => id,
      'Scope:Value': ({ scope, value }) => `${scope}:${value}`,
      Action: ({ type }) => type,
      Expiration: ({ duration }) => duration,
    });
  }
  const sections = [
    { title: 'Context', pairs: alert.meta },
    ...(withEvents ? (alert.events ?? []) : []).map(({ timestamp, meta }) => ({
      title: `Event at ${timestamp}`,
      pairs: meta,
    })),
  ];
  for (const { title, pairs } of sections) {
    if (!pairs?.length) continue;
    print.text(`\n${title.replaceAll('\n', ' ')}:`);
    print.fields(Object.fromEntries(pairs.map(({ key, value }) => [`  ${key}`, value])));
  }
  print.text('');
}

async function remove(invocation: Invocation, flags: DeleteFlags): Promise<void> {
  const which = whatToDelete(flags, targetQuery(flags));
  const deleted = await (await openLedger(invocation)).deleteAlerts(which);
  if (deleted === 0 && flags.id !== undefined) throw new UserError(`there is no alert ${flags.id}`);
  invocation.logger.info(`${deleted} alert(s) deleted`);
}

async function flush(invocation: Invocation, flags: { maxItems: number; maxAge: number }): Promise<void> {
  if (remoteApiOf(invocation.config))
    throw new UserError("the alerts are with another machine's API; run this command there");
  const { retention } = await invocation.store();
  const flushed = await retention.flushAlerts({ max_items: flags.maxItems, max_age: flags.maxAge });
  invocation.logger.info(`${flushed} alert(s) flushed`);
}
