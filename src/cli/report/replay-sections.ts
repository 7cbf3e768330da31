import type { LineCounts } from '../../engine/replay.js';
import { counted } from '../../text/terminal.js';
import { COLOURS, colourOf, levelGauge, shareBar, timelineChart } from './charts.js';
import {
  type Digest,
  type Exhibit,
  type Outcome,
  REPORT_LIMITS,
  type ScenarioRecord,
  type SourceRecord,
} from './digest.js';
import type { DistinctCount } from './distinct-count.js';
import type { Tally } from './frequent.js';
import { MARK } from './line-shape.js';
import { type Content, figure, html, type Markup, type Section, table } from './markup.js';
import { clockText, numberText, shareText, spanText, widthText } from './wording.js';

const SCENARIOS_PER_ROW = 4;
const OPEN_EXHIBITS = 1;

export interface ReplayFacts {
  digest: Digest;
  lines: LineCounts;
  /** By the names of the scenarios. */
  descriptions: ReadonlyMap<string, string>;
  hasEvidence: boolean;
}

export function distinctText({ isExact, value }: DistinctCount): string {
  return isExact ? numberText(value) : `≈${numberText(Number(value.toPrecision(3)))}`;
}

export function summaryFigures({ digest, lines }: ReplayFacts): Markup {
  return html`<dl class="figures">
    ${figure('Alerts', numberText(digest.alerts), `from ${counted(digest.scenarios.size, 'scenario')}`)}
    ${figure('Sources', distinctText(digest.attackers), `${distinctText(digest.banned)} would be banned`)}
    ${figure('Lines read', numberText(lines.read), `${numberText(lines.whitelisted)} whitelisted`)}
    ${figure('Parsed', shareText(lines.parsed, lines.read), `${counted(lines.unparsed, 'line')} unparsed`)}
  </dl>`;
}

/** Those that have something to show. */
export function replaySections(facts: ReplayFacts): Section[] {
  const { digest, lines } = facts;
  const scenarios = [...digest.scenarios.values()].sort((a, b) => b.alerts - a.alerts);
  const ranked = scenarios.map(({ name }) => name);
  const shown = scenarios.slice(0, REPORT_LIMITS.shownScenarios);
  const sources = digest.sources.top(REPORT_LIMITS.shownSources);
  const attacks = (): Section[] => [
    sourceSection(digest, sources, ranked),
    scenarioSection(facts, shown, ranked),
    evidenceSection(facts, sources, shown, ranked),
  ];
  return [
    ...timelineSection(digest, ranked),
    ...(digest.alerts > 0 ? attacks() : []),
    ...(lines.unparsed > 0 ? [shapeSection(facts)] : []),
  ];
}

function tag(scenario: string, ranked: readonly string[]): Markup {
  return html`<span class="tag"><i class="${colourOf(scenario, ranked)}"></i>${scenario}</span>`;
}

function badge({ kind, text }: Outcome): Markup {
  return html`<span class="badge ${kind}">${text}</span>`;
}

function countText({ count, missed }: Tally<unknown>): string {
  return `${missed > 0 ? '≥' : ''}${numberText(count)}`;
}

function timelineSection({ timeline }: Digest, ranked: string[]): Section[] {
  const bars = timeline.bars();
  if (bars.bins.length === 0) return [];
  const legend = ranked.slice(0, COLOURS).map((name) => tag(name, ranked));
  if (ranked.length > COLOURS) legend.push(tag(counted(ranked.length - COLOURS, 'other'), []));
  const strays = bars.strays > 0 && ` It leaves out ${counted(bars.strays, 'line')} dated far from the rest.`;
  const body = html`<figure class="card">${timelineChart(bars, ranked)}<figcaption class="tags">${legend}</figcaption></figure>`;
  return [
    {
      id: 'timeline',
      title: 'Timeline',
      lead: [`Each bar stands for ${widthText(bars.width)}.`, strays],
      body,
    },
  ];
}

function sourceSection({ attackers }: Digest, sources: Tally<SourceRecord>[], ranked: string[]): Section {
  const tags = ({ scenarios }: SourceRecord): Markup => {
    const more = scenarios.length - SCENARIOS_PER_ROW;
    return html`<span class="tags">${scenarios.slice(0, SCENARIOS_PER_ROW).map((name) => tag(name, ranked))}${more > 0 && html`<small>and ${more} more</small>`}</span>`;
  };
  return {
    id: 'sources',
    title: 'Top sources',
    lead:
      attackers.value > sources.length
        ? `The ${sources.length} with the most alerts, of ${distinctText(attackers)}.`
        : 'Everyone who raised an alert. Each links to its evidence.',
    body: table<Tally<SourceRecord>>(sources, [
      {
        title: 'Source',
        kind: 'key',
        cell: (tally) =>
          html`<a href="#source-${sources.indexOf(tally)}">${tally.key}</a><small>${tally.item.network}</small>`,
      },
      { title: 'Alerts', kind: 'number', cell: countText },
      { title: 'Events', kind: 'number', cell: ({ item }) => numberText(item.events) },
      { title: 'Decision', cell: ({ item }) => badge(item.outcome) },
      { title: 'Scenarios', kind: 'wide', cell: ({ item }) => tags(item) },
      {
        title: 'Active',
        kind: 'time',
        cell: ({ item }) =>
          html`${clockText(item.first).slice(0, 16)} <small>for ${spanText(item.last - item.first)}</small>`,
      },
    ]),
  };
}

function scenarioSection(
  { digest, descriptions }: ReplayFacts,
  shown: ScenarioRecord[],
  ranked: string[],
): Section {
  return {
    id: 'scenarios',
    title: 'Scenarios',
    lead:
      ranked.length > shown.length
        ? `The ${shown.length} with the most alerts, of ${ranked.length}.`
        : 'The kinds of attack that were recognised.',
    body: table(shown, [
      {
        title: 'Scenario',
        kind: 'key',
        cell: ({ name }) => html`${tag(name, ranked)}<small>${descriptions.get(name)}</small>`,
      },
      { title: 'Sources', kind: 'number', cell: ({ sources }) => distinctText(sources) },
      { title: 'Alerts', kind: 'number', cell: ({ alerts }) => numberText(alerts) },
      {
        title: 'Share of alerts',
        cell: ({ name, alerts }) =>
          html`<span class="portion">${shareBar(alerts / digest.alerts, colourOf(name, ranked))}${shareText(alerts, digest.alerts)}</span>`,
      },
    ]),
  };
}

function exhibitOf(exhibit: Exhibit, ranked: string[]): Markup {
  const { scenario, at, events, seconds, outcome, rule, lines } = exhibit;
  const logs = [...new Set(lines.map(({ source }) => source))].join(', ');
  const part = lines.length < events ? `The last ${counted(lines.length, 'line')}, from` : 'From';
  return html`<article>
    <h3>${tag(scenario, ranked)}${badge(outcome)}<small>${counted(events, 'event')} in ${spanText(seconds)}, at ${clockText(at)}</small></h3>
    <ol class="log">${lines.map(({ text }, i) => html`<li><code>${text}</code>${levelGauge(exhibit, i)}</li>`)}</ol>
    <small>${part} ${logs}. Rule: ${rule}</small></article>`;
}

function evidenceSection(
  { hasEvidence }: ReplayFacts,
  sources: Tally<SourceRecord>[],
  scenarios: ScenarioRecord[],
  ranked: string[],
): Section {
  const section = { id: 'evidence', title: 'Evidence' };
  if (!hasEvidence)
    return { ...section, body: html`<p class="card empty">The configuration turns evidence off.</p>` };
  const folder = (id: string, who: string, note: string, exhibits: Exhibit[], isOpen: boolean): Markup =>
    html`<details${isOpen && html` open`}><summary><b>${who}</b><small>${note}</small></summary>
      <div id="${id}">${exhibits.map((exhibit) => exhibitOf(exhibit, ranked))}</div></details>`;
  const seen = new Set(sources.flatMap(({ item }) => item.exhibits.map(({ scenario }) => scenario)));
  const ofSources = sources.map((tally, i) => {
    const { exhibits } = tally.item;
    const note =
      tally.count > exhibits.length
        ? `${exhibits.length} of ${countText(tally)} alerts`
        : counted(tally.count, 'alert');
    return folder(`source-${i}`, tally.key, note, exhibits, i < OPEN_EXHIBITS);
  });
  const ofScenarios = scenarios
    .filter(({ name }) => !seen.has(name))
    .map(({ name, exhibit }, i) =>
      folder(`scenario-${i}`, exhibit.who, `the first alert of ${name}`, [exhibit], false),
    );
  return {
    ...section,
    lead: 'The lines behind the alerts. A gauge shows how a line filled the bucket whose overflow raised the alert.',
    body: html`<div class="card">${ofSources}${ofScenarios}</div>`,
  };
}

function shapeSection({ digest: { shapes }, lines, hasEvidence }: ReplayFacts): Section {
  const top = shapes.top(REPORT_LIMITS.shownShapes);
  const covered = shareText(
    top.reduce((sum, { count }) => sum + count, 0),
    lines.unparsed,
  );
  const marked = (shape: string): Content =>
    shape.trim() === ''
      ? html`<var>empty line</var>`
      : shape.split(MARK).map((part, i) => (i % 2 ? html`<var>${part}</var>` : part));
  const extent =
    shapes.isExact && shapes.size === top.length
      ? 'These are all their shapes.'
      : `These ${top.length} shapes, of ${shapes.isExact ? numberText(shapes.size) : `over ${numberText(REPORT_LIMITS.countedShapes)}`}, make up ${shapes.isExact ? '' : 'at least '}${covered} of them.`;
  return {
    id: 'unparsed',
    title: 'Unparsed lines',
    lead: html`No parser took ${counted(lines.unparsed, 'line')}. ${extent} <code>weir explain</code> says why one did not parse.`,
    body: table<Tally<string>>(top, [
      {
        title: hasEvidence ? 'Shape, and an example' : 'Shape',
        kind: 'key',
        cell: ({ key, item }) =>
          html`<code class="shape">${marked(key)}</code>${hasEvidence && html`<code class="example">${item}</code>`}`,
      },
      { title: 'Lines', kind: 'number', cell: countText },
      {
        title: 'Share',
        cell: ({ count }) =>
          html`<span class="portion">${shareBar(count / lines.unparsed, 'lines')}${shareText(count, lines.unparsed)}</span>`,
      },
    ]),
  };
}
