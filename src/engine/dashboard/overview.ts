import { refuse } from '../../api/refusal.js';
import { timeText } from '../../api/shapes.js';
import type { Bouncer } from '../../model/clients.js';
import type { Overview, Span } from '../../model/dashboard.js';
import type { Attacks, Period } from '../../store/attacks.js';
import type { DeskParts } from './desk-parts.js';
import { summariesOf } from './lists.js';

const TOP = 10;
export const MAX_BINS = 120;
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const BINS: Record<Exclude<Span, 'all'>, { millis: number; count: number }> = {
  '1h': { millis: MINUTE, count: 60 },
  '24h': { millis: 15 * MINUTE, count: 96 },
  '7d': { millis: 2 * HOUR, count: 84 },
  '30d': { millis: 6 * HOUR, count: 120 },
};
const ROUND_MILLIS = [MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 2 * HOUR, 6 * HOUR, 12 * HOUR, DAY];

/** What only the thread that answers HAProxy knows. */
export interface LiveFigures {
  activeDecisions: number;
  blocked: Omit<Overview['blocked'], 'bouncers'>;
  startedAt: number;
}

export async function overviewOf(parts: DeskParts, span: string, live: LiveFigures): Promise<Overview> {
  if (!isSpan(span)) refuse(400, `span: "${span}" is not 1h, 24h, 7d, 30d or all`);
  const { attacks } = parts.queries;
  const { period, millis } = await binningOf(span, attacks, parts.clock.now().millis);
  const bins: Overview['bins'] = [];
  for (let from = period.from; from < period.to; from += millis)
    bins.push({ at: timeText(from), count: await attacks.count({ from, to: from + millis }) });
  const leaders = await attacks.leaders(period, TOP);
  return {
    span,
    bin_seconds: millis / 1000,
    bins,
    alerts: bins.reduce((sum, { count }) => sum + count, 0),
    sources: leaders.sourceCount,
    active_decisions: live.activeDecisions,
    blocked: { ...live.blocked, bouncers: droppedBy(await parts.store.bouncers.list()) },
    started_at: timeText(live.startedAt),
    top_scenarios: leaders.scenarios,
    top_sources: leaders.sources,
    top_countries: leaders.countries,
    latest: await summariesOf(parts, await attacks.latest(TOP)),
  };
}

function isSpan(text: string): text is Span {
  return text === 'all' || Object.hasOwn(BINS, text);
}

/** Bins begin at round times. `all` goes from the first attack to the last, so that an old log fills the chart. */
async function binningOf(
  span: Span,
  attacks: Attacks,
  now: number,
): Promise<{ period: Period; millis: number }> {
  const extent = span === 'all' ? await attacks.extent() : undefined;
  if (!extent) {
    const { millis, count } = BINS[span === 'all' ? '24h' : span];
    const to = (Math.floor(now / millis) + 1) * millis;
    return { period: { from: to - count * millis, to }, millis };
  }
  const { first, last } = extent;
  const least = (last - first) / (MAX_BINS - 1);
  const millis = ROUND_MILLIS.find((round) => round > least) ?? (Math.floor(least / DAY) + 1) * DAY;
  const to = (Math.floor(last / millis) + 1) * millis;
  return { period: { from: Math.min(Math.floor(first / millis) * millis, to - HOUR), to }, millis };
}

/** A firewall reports packets and bytes, which are not requests. */
function droppedBy(bouncers: readonly Bouncer[]): number | null {
  const figures = bouncers
    .flatMap(({ report }) => report.usage ?? [])
    .filter(({ unit }) => unit === 'request');
  if (figures.length === 0) return null;
  return figures.reduce((sum, { name, value }) => sum + (name === 'dropped' ? value : 0), 0);
}
