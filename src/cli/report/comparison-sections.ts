import { isBan, SIDES, type Side } from '../compare/ban-table.js';
import { banOf, CHANGES, type Change, type Comparison, type Difference } from '../compare/comparison.js';
import { changePhrases, fateText, HEADINGS, otherSideText, targetText } from '../compare/phrases.js';
import { REPORT_LIMITS } from './digest.js';
import { type Column, figure, html, type Markup, type Section, table } from './markup.js';
import { clockText, numberText } from './wording.js';

export function comparisonFigures({ differences, unchanged }: Comparison): Markup {
  const changes = CHANGES.map((change) => {
    const { length } = differences[change];
    return figure(
      HEADINGS[change].title,
      numberText(length),
      HEADINGS[change].meaning,
      length > 0 ? change : '',
    );
  });
  return html`<dl class="figures">${changes}${figure('Unchanged', numberText(unchanged), 'banned alike under both')}</dl>`;
}

export function comparisonSections(comparison: Comparison, offsetSeconds: number): Section[] {
  const { differences } = comparison;
  const changes = CHANGES.filter((change) => differences[change].length > 0);
  return [
    ...changes.map((change) => changeSection(change, differences[change], offsetSeconds)),
    effectSection(comparison),
  ];
}

function changeSection(change: Change, rows: Difference[], offsetSeconds: number): Section {
  const shown = rows.slice(0, REPORT_LIMITS.shownDifferences);
  const { title, meaning } = HEADINGS[change];
  const fate =
    (side: Side) =>
    (row: Difference): Markup =>
      isBan(row[side])
        ? html`<span class="badge enforced">${fateText(row[side])}</span>`
        : html`<span class="badge none">${otherSideText(row)}</span>`;
  const reason = (row: Difference): Markup => {
    const { scenarios, example } = banOf(row);
    return html`${scenarios.join(', ')}${example && html`<code class="example">${example}</code>`}`;
  };
  const last: Column<Difference> =
    change === 'changed'
      ? { title: 'Under the proposal', kind: 'wide', cell: (row) => changePhrases(row).join(', ') }
      : { title: 'By', kind: 'wide', cell: reason };
  return {
    id: change,
    title,
    lead: `${meaning.replace(/^./, (first) => first.toUpperCase())}.${rows.length > shown.length ? ` These are the first ${shown.length} of ${numberText(rows.length)}; -o csv lists all.` : ''}`,
    body: table(shown, [
      {
        title: 'Who',
        kind: 'key',
        cell: (row) =>
          html`<b>${targetText(row)}</b><small>${clockText(banOf(row).from + offsetSeconds)}</small>`,
      },
      { title: 'Now', cell: fate('now') },
      { title: 'Proposal', cell: fate('proposal') },
      last,
    ]),
  };
}

function effectSection({ sides, banned, scenarios }: Comparison): Section {
  const number = <Row>(title: string, read: (row: Row) => number): Column<Row> => ({
    title,
    kind: 'number',
    cell: (row) => numberText(read(row)),
  });
  const shown = scenarios.slice(0, REPORT_LIMITS.shownScenarios);
  const totals = table<Side>(SIDES, [
    { title: 'Rules', kind: 'key', cell: (side) => html`<b>${side === 'now' ? 'Now' : 'Proposal'}</b>` },
    number('Parsed', (side) => sides[side].lines.parsed),
    number('Whitelisted', (side) => sides[side].lines.whitelisted),
    number('Alerts', (side) => sides[side].alerts),
    number('Banned', (side) => banned[side]),
    number('Broken rules', (side) => sides[side].brokenRules),
  ]);
  const effects = table(shown, [
    { title: 'Scenario', kind: 'key', cell: ({ scenario }) => scenario },
    number('Bans now', ({ now }) => now),
    number('Proposal', ({ proposal }) => proposal),
    number('Newly banned', (effect) => effect.newly_banned),
    number('No longer banned', (effect) => effect.no_longer_banned),
  ]);
  return {
    id: 'sides',
    title: 'Side by side',
    lead:
      scenarios.length > shown.length &&
      `With ${shown.length} of the ${scenarios.length} scenarios that ban differently.`,
    body: [totals, shown.length > 0 && effects],
  };
}
