import { alertJson } from '../api/shapes.js';
import type { LineCounts } from '../engine/replay.js';
import type { Alert } from '../model/alert.js';
import { detached } from '../text/detached.js';
import { counted, printableJson } from '../text/terminal.js';
import type { Columns, Printer } from './printer.js';
import { clockText, linesText } from './report/wording.js';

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

const SPREADSHEET_COLUMNS: Columns<Alert> = {
  start_utc: ({ startAt }) => clockText(Date.parse(startAt) / 1000),
  stop_utc: ({ stopAt }) => clockText(Date.parse(stopAt) / 1000),
  scope: ({ source }) => source.scope,
  value: ({ source }) => source.value,
  scenario: ({ scenario }) => scenario,
  events_count: ({ eventsCount }) => eventsCount,
  decision: ({ decisions }) => decisions.map(({ type }) => type).join(' '),
  duration_seconds: ({ decisions }) =>
    decisions.length > 0 ? Math.max(...decisions.map(({ durationMillis }) => durationMillis)) / 1000 : '',
  simulated: ({ simulated, decisions }) =>
    simulated || (decisions.length > 0 && decisions.every((decision) => decision.simulated)),
  country: ({ source }) => source.country,
  as_number: ({ source }) => source.asNumber,
  as_name: ({ source }) => source.asName,
  rule: ({ evidence }) => evidence?.rule,
  log: ({ evidence }) => evidence?.lines.at(-1)?.source,
  last_line: ({ evidence }) => evidence?.lines.at(-1)?.text,
};

/** `maxAttackers` is how many the table for people takes in. */
export function replayReport(print: Printer, maxAttackers = Infinity): ReplayReport {
  if (print.format === 'human') return summaryReport(print, maxAttackers);
  return print.format === 'json' ? jsonReport(print) : csvReport(print);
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
  const columns = print.isForSpreadsheet ? SPREADSHEET_COLUMNS : CSV_COLUMNS;
  let batches = 0;
  const add = (alerts: Alert[]): Promise<void> => print.part(print.csvText(alerts, columns, batches++ === 0));
  return { add, finish: () => add([]) };
}

function summaryReport(print: Printer, maxAttackers: number): ReplayReport {
  let leftOut = 0;
  const byAttacker = new Map<string, Attack[]>();
  const clockTime = (time: string): number => Date.parse(`${time.slice(0, 19)}Z`) / 1000;
  return {
    add(alerts) {
      for (const { source, scenario, eventsCount, startAt, stopAt } of alerts) {
        const attacks = byAttacker.get(source.value) ?? [];
        if (attacks.length === 0 && byAttacker.size >= maxAttackers) {
          leftOut++;
          continue;
        }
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
    finish: (lines) => printSummary(print, lines, [...byAttacker], leftOut),
  };
}

function printSummary(
  print: Printer,
  lines: LineCounts,
  attackers: [string, Attack[]][],
  leftOut: number,
): void {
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
    if (leftOut > 0) print.text(`The table is full, and leaves out ${counted(leftOut, 'alert')} on others.`);
  } else print.text('No attacks found.');
  print.text(linesText(lines));
}
