import { alertJson } from '../api/shapes.js';
import type { LineCounts } from '../engine/replay.js';
import type { Alert } from '../model/alert.js';
import { detached } from '../text/detached.js';
import { counted, printableJson } from '../text/terminal.js';
import type { Columns, Printer } from './printer.js';

/** What a replay prints. It keeps no alert, so that its memory does not grow with the log. */
export interface ReplayReport {
  add(alerts: Alert[]): Promise<void> | void;
  finish(lines: LineCounts): Promise<void> | void;
}

/** What one source did in one scenario. */
interface Attack {
  attacker: string;
  scenario: string;
  alerts: number;
  events: number;
  /** Seconds on the log's own clock, which take less memory than its text. */
  from: number;
  to: number;
}

const CSV_COLUMNS: Columns<Alert> = {
  scope: ({ source }) => source.scope,
  value: ({ source }) => source.value,
  scenario: ({ scenario }) => scenario,
  events_count: ({ eventsCount }) => eventsCount,
  start_at: ({ startAt }) => startAt,
  stop_at: ({ stopAt }) => stopAt,
};

export function replayReport(print: Printer): ReplayReport {
  return { json: jsonReport, raw: csvReport, human: summaryReport }[print.format](print);
}

function jsonReport(print: Printer): ReplayReport {
  const opening = '{\n  "alerts": [';
  const nested = (value: unknown, indent: string): string =>
    printableJson(value).replaceAll('\n', `\n${indent}`);
  let count = 0;
  return {
    add: (alerts) =>
      print.part(
        alerts.map((alert) => `${count++ ? ',' : opening}\n    ${nested(alertJson(alert), '    ')}`).join(''),
      ),
    finish: (lines) => print.part(`${count ? '\n  ' : opening}],\n  "lines": ${nested(lines, '  ')}\n}\n`),
  };
}

function csvReport(print: Printer): ReplayReport {
  let batches = 0;
  const add = (alerts: Alert[]): Promise<void> =>
    print.part(print.csvText(alerts, CSV_COLUMNS, batches++ === 0));
  return { add, finish: () => add([]) };
}

function summaryReport(print: Printer): ReplayReport {
  const byAttacker = new Map<string, Attack[]>();
  const clockTime = (time: string): number => Date.parse(`${time.slice(0, 19)}Z`) / 1000;
  return {
    add(alerts) {
      for (const { source, scenario, eventsCount, startAt, stopAt } of alerts) {
        const attacks = byAttacker.get(source.value) ?? [];
        const attacker = attacks[0]?.attacker ?? detached(source.value);
        const known = attacks.find((attack) => attack.scenario === scenario);
        const attack = known ?? {
          attacker,
          scenario,
          alerts: 0,
          events: 0,
          from: clockTime(startAt),
          to: 0,
        };
        if (!known) byAttacker.set(attacker, attacks.concat(attack));
        attack.alerts++;
        attack.events += eventsCount;
        attack.to = clockTime(stopAt);
      }
    },
    finish: (lines) => printSummary(print, lines, [...byAttacker]),
  };
}

function clockText(seconds: number): string {
  return new Date(seconds * 1000).toJSON()?.slice(0, 19).replace('T', ' ') ?? '';
}

function printSummary(print: Printer, lines: LineCounts, attackers: [string, Attack[]][]): void {
  const total = (attacks: Attack[], of: 'events' | 'alerts'): number =>
    attacks.reduce((sum, attack) => sum + attack[of], 0);
  const rows = attackers
    .sort(([a, first], [b, second]) => total(second, 'events') - total(first, 'events') || (a < b ? -1 : 1))
    .flatMap(([, attacks]) => attacks.sort((a, b) => b.events - a.events));
  if (rows.length > 0) {
    print.table(rows, {
      Attacker: ({ attacker }) => attacker,
      Scenario: ({ scenario }) => scenario,
      Alerts: ({ alerts }) => alerts,
      Events: ({ events }) => events,
      From: ({ from }) => clockText(from),
      To: ({ to }) => clockText(to),
    });
    print.text(`\n${counted(total(rows, 'alerts'), 'alert')} on ${counted(attackers.length, 'attacker')}.`);
  } else print.text('No attacks found.');
  const { read, parsed, unparsed, whitelisted } = lines;
  const number = (count: number): string => count.toLocaleString('en-US');
  const share = read > 0 ? ` (${Math.floor((parsed / read) * 1000) / 10}%)` : '';
  print.text(
    `${counted(read, 'line')} read: ${number(parsed)} parsed${share}, ${number(unparsed)} unparsed, ${number(whitelisted)} whitelisted.`,
  );
}
