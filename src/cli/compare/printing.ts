import { durationText, timeText } from '../../api/shapes.js';
import { printable, printableJson } from '../../text/terminal.js';
import type { Columns, Printer } from '../printer.js';
import { clockText, numberText } from '../report/wording.js';
import { isBan, SIDES, type Side } from './ban-table.js';
import {
  banOf,
  CHANGES,
  type Change,
  type Comparison,
  type Difference,
  type EffectiveBan,
} from './comparison.js';
import { changePhrases, fateText, HEADINGS, otherSideText, targetText, verdictText } from './phrases.js';

const ROWS_PER_PART = 500;

export async function printComparison(print: Printer, comparison: Comparison): Promise<void> {
  if (print.format === 'human') return printTables(print, comparison);
  for (const part of print.format === 'json' ? jsonParts(comparison) : csvParts(print, comparison))
    await print.part(part);
}

function* pagesOf<Row>(rows: Row[]): Generator<Row[]> {
  for (let start = 0; start < rows.length; start += ROWS_PER_PART)
    yield rows.slice(start, start + ROWS_PER_PART);
}

function fateJson(fate: Difference[Side]): object {
  if (!isBan(fate)) return { banned: false, reason: fateText(fate) };
  const { scenarios, types, seconds, from, until, through, example }: EffectiveBan = fate;
  const times = {
    duration: durationText(seconds * 1000),
    from: timeText(from * 1000),
    until: timeText(until * 1000),
  };
  return { banned: true, scenarios, types, ...times, through, example };
}

function* jsonParts({
  sides,
  banned,
  leftOut,
  differences,
  unchanged,
  scenarios,
}: Comparison): Generator<string> {
  const sideJson = (side: Side): object => {
    const { config, lines, alerts, brokenRules } = sides[side];
    return {
      config,
      lines,
      alerts,
      banned: banned[side],
      broken_rules: brokenRules,
      decisions_left_out: leftOut[side],
    };
  };
  const summary = {
    ...Object.fromEntries(CHANGES.map((change) => [change, differences[change].length])),
    unchanged,
  };
  const head = printableJson({ now: sideJson('now'), proposal: sideJson('proposal'), summary, scenarios });
  yield head.slice(0, -'\n}'.length);
  for (const change of CHANGES) {
    let count = 0;
    const itemOf = ({ scope, value, now, proposal, aspects, bannedInside }: Difference): string => {
      const item = {
        scope,
        value,
        differs_in: change === 'changed' ? aspects : undefined,
        banned_inside: bannedInside || undefined,
        now: fateJson(now),
        proposal: fateJson(proposal),
      };
      return `${count++ ? ',' : ''}${`\n${printableJson(item)}`.replaceAll('\n', '\n    ')}`;
    };
    yield `,\n  "${change}": [`;
    for (const page of pagesOf(differences[change])) yield page.map(itemOf).join('');
    yield count ? '\n  ]' : ']';
  }
  yield '\n}\n';
}

function sideColumns(side: Side): Columns<Difference> {
  const ofBan =
    (read: (ban: EffectiveBan) => string | number | undefined) =>
    ({ [side]: fate }: Difference) =>
      isBan(fate) ? read(fate) : '';
  return {
    [`${side}_decision`]: ofBan(({ types }) => types.join(' ')),
    [`${side}_scenarios`]: ofBan(({ scenarios }) => scenarios.join(' ')),
    [`${side}_duration_seconds`]: ofBan(({ seconds }) => seconds),
    [`${side}_from_utc`]: ofBan(({ from }) => clockText(from)),
    [`${side}_until_utc`]: ofBan(({ until }) => clockText(until)),
  };
}

function* csvParts(print: Printer, { differences }: Comparison): Generator<string> {
  const columns: Columns<Difference> = {
    change: ({ change }) => change,
    scope: ({ scope }) => scope,
    value: ({ value }) => value,
    ...sideColumns('now'),
    ...sideColumns('proposal'),
    note: (row) =>
      row.change === 'changed'
        ? changePhrases(row).join(', ')
        : `${isBan(row.now) ? 'proposal' : 'now'}: ${otherSideText(row)}`,
    example: (row) => banOf(row).example,
  };
  yield print.csvText([], columns);
  for (const change of CHANGES)
    for (const page of pagesOf(differences[change])) yield print.csvText(page, columns, false);
}

function tableColumns(change: Change): Columns<Difference> {
  if (change === 'changed')
    return { Who: targetText, 'Under the proposal': (row) => changePhrases(row).join(', ') };
  const banText = (row: Difference): string => fateText(banOf(row));
  return {
    Who: targetText,
    Now: change === 'newly_banned' ? otherSideText : banText,
    Proposal: change === 'newly_banned' ? banText : otherSideText,
    'From (UTC)': (row) => clockText(banOf(row).from),
    By: (row) => banOf(row).scenarios.join(', '),
  };
}

function printTables(print: Printer, comparison: Comparison): void {
  const { sides, banned, differences, scenarios } = comparison;
  print.text(`Now:      ${printable(sides.now.config)}\nProposal: ${printable(sides.proposal.config)}\n`);
  for (const change of CHANGES) {
    const rows = differences[change];
    if (rows.length === 0) continue;
    print.text(`${HEADINGS[change].title} (${numberText(rows.length)}): ${HEADINGS[change].meaning}\n`);
    print.table(rows, tableColumns(change));
    print.text('');
  }
  if (scenarios.length > 0) {
    print.table(scenarios, {
      Scenario: ({ scenario }) => scenario,
      'Bans now': ({ now }) => numberText(now),
      'Under the proposal': ({ proposal }) => numberText(proposal),
      'Newly banned': (effect) => numberText(effect.newly_banned),
      'No longer banned': (effect) => numberText(effect.no_longer_banned),
    });
    print.text('');
  }
  print.table(SIDES, {
    Rules: (side) => (side === 'now' ? 'Now' : 'Proposal'),
    Lines: (side) => numberText(sides[side].lines.read),
    Parsed: (side) => numberText(sides[side].lines.parsed),
    Whitelisted: (side) => numberText(sides[side].lines.whitelisted),
    Alerts: (side) => numberText(sides[side].alerts),
    Banned: (side) => numberText(banned[side]),
    ...(SIDES.some((side) => sides[side].brokenRules > 0) && {
      'Broken rules': (side: Side) => sides[side].brokenRules,
    }),
  });
  print.text(`\n${verdictText(comparison)}`);
}
