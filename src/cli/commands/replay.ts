import type { Command } from 'commander';
import { alertJson } from '../../api/shapes.js';
import { remoteApiOf } from '../../config/credentials.js';
import type { LineCounts } from '../../engine/replay.js';
import type { Alert } from '../../model/alert.js';
import { counted } from '../../text/terminal.js';
import { labels } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import {
  definitionsOf,
  type InputFlags,
  loadRulesOnce,
  replayOnce,
  saveAlerts,
  withDecisions,
} from '../one-shot.js';
import type { Printer } from '../printer.js';

/** What one source did in one scenario. */
interface Attack {
  first: Alert;
  last: Alert;
  alerts: number;
  events: number;
}

export function define(command: Command): void {
  command
    .argument('<input...>', 'files (also .gz), patterns, DSNs, or - for standard input')
    .requiredOption('-t, --type <type>', 'the type of log, such as syslog or nginx')
    .option('--save', 'store the alerts, and the decisions that have not run out yet')
    .option('--timezone <zone>', "for timestamps that name none (default: this machine's)")
    .option(
      '--expand-repeats',
      'count "message repeated N times" N times, also with the rules of a CrowdSec installation',
    )
    .option('--label <key:value>', 'further labels for the parsers', labels)
    .option('--transform <expression>', 'rewrite each line before it is parsed')
    .action(action(replay));
}

export async function replay(
  invocation: Invocation,
  flags: InputFlags & { save?: boolean },
  inputs: string[],
): Promise<void> {
  const definitions = await definitionsOf(inputs, flags);
  const store = flags.save && !remoteApiOf(invocation.config) ? await invocation.store() : undefined;
  const rules = loadRulesOnce(invocation, store && ((value) => store.decisions.history(value)));
  const { lines, alerts: found } = await replayOnce(invocation, rules, definitions);
  const alerts = await withDecisions(invocation, rules, found);
  if (flags.save) await saveAlerts(invocation, alerts);
  const { print } = invocation;
  if (print.format === 'json') print.json({ lines, alerts: alerts.map(alertJson) });
  else if (print.format === 'raw') printEach(print, alerts);
  else printSummary(print, lines, alerts);
}

function printEach(print: Printer, alerts: Alert[]): void {
  print.csv(alerts, {
    scope: ({ source }) => source.scope,
    value: ({ source }) => source.value,
    scenario: ({ scenario }) => scenario,
    events_count: ({ eventsCount }) => eventsCount,
    start_at: ({ startAt }) => startAt,
    stop_at: ({ stopAt }) => stopAt,
  });
}

function printSummary(
  print: Printer,
  { read, parsed, unparsed, whitelisted }: LineCounts,
  alerts: Alert[],
): void {
  const attacks = new Map<string, Attack>();
  const eventsBySource = new Map<string, number>();
  for (const alert of alerts) {
    const { value } = alert.source;
    const key = `${value}\n${alert.scenario}`;
    const { first = alert, alerts: count = 0, events = 0 } = attacks.get(key) ?? {};
    attacks.set(key, { first, last: alert, alerts: count + 1, events: events + alert.eventsCount });
    eventsBySource.set(value, (eventsBySource.get(value) ?? 0) + alert.eventsCount);
  }
  const weight = ({ first }: Attack): number => eventsBySource.get(first.source.value) ?? 0;
  const rows = [...attacks.values()].sort(
    (a, b) =>
      weight(b) - weight(a) ||
      a.first.source.value.localeCompare(b.first.source.value) ||
      b.events - a.events,
  );
  const clockTime = (time: string): string => time.slice(0, 19).replace('T', ' ');
  if (rows.length > 0) {
    print.table(rows, {
      Attacker: ({ first }) => first.source.value,
      Scenario: ({ first }) => first.scenario,
      Alerts: ({ alerts: count }) => count,
      Events: ({ events }) => events,
      From: ({ first }) => clockTime(first.startAt),
      To: ({ last }) => clockTime(last.stopAt),
    });
    print.text('');
  }
  const number = (count: number): string => count.toLocaleString('en-US');
  const share = read > 0 ? ` (${Math.floor((parsed / read) * 1000) / 10}%)` : '';
  print.text(
    rows.length > 0
      ? `${counted(alerts.length, 'alert')} on ${counted(eventsBySource.size, 'attacker')}.`
      : 'No attacks found.',
  );
  print.text(
    `${counted(read, 'line')} read: ${number(parsed)} parsed${share}, ${number(unparsed)} unparsed, ${number(whitelisted)} whitelisted.`,
  );
}
