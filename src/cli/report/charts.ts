import { counted } from '../../text/terminal.js';
import type { Exhibit } from './digest.js';
import { html, type Markup } from './markup.js';
import { type Bars, type Bin, wider } from './timeline.js';
import { clockText, numberText } from './wording.js';

// The charts are laid out in percent across and pixels down, so that they fit any width and their text keeps its size.

export const COLOURS = 5;
const MAX_TICKS = 7;
const DAY = 86_400;
const ALERT_PLOT = { top: 26, height: 140 };
const LINE_PLOT = { top: 202, height: 48 };

/** The class of a scenario's colour, given all scenarios with the most frequent first. */
export function colourOf(scenario: string, ranked: readonly string[]): string {
  const rank = ranked.indexOf(scenario);
  return rank >= 0 && rank < COLOURS ? `c${rank}` : 'c-other';
}

function percent(share: number): string {
  return `${(share * 100).toFixed(2)}%`;
}

export function shareBar(share: number, colour = 'c0'): Markup {
  return html`<svg class="share" height="6" aria-hidden="true"><rect class="track" width="100%" height="6" rx="3"/><rect class="${colour}" width="${percent(Math.max(share, 0.02))}" height="6" rx="3"/></svg>`;
}

/** The least round number that is even and no less than `most`. */
function scaleFor(most: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, most)));
  return (
    [1, 2, 3, 4, 6, 8, 10].map((step) => step * power).find((top) => top >= most && top % 2 === 0) ?? most
  );
}

function alertsOf({ alerts }: Bin): number {
  return [...alerts.values()].reduce((sum, count) => sum + count, 0);
}

function ticksOf({ bins, width }: Bars): Markup[] {
  const from = bins[0]?.start ?? 0;
  const span = bins.length * width;
  let step = width;
  while (span / step > MAX_TICKS) step = wider(step);
  const ticks: Markup[] = [];
  for (let at = Math.ceil(from / step) * step; at < from + span * 0.985; at += step) {
    const day = new Date(at * 1000)
      .toUTCString()
      .slice(5, span > 300 * DAY ? 16 : 11)
      .replace(/^0/, '');
    const label = at % DAY === 0 ? day : clockText(at).slice(11, step < 60 ? 19 : 16);
    const x = percent((at - from) / span);
    const y = LINE_PLOT.top + LINE_PLOT.height;
    ticks.push(
      html`<g class="tick${ticks.length % 2 ? ' minor' : ''}"><line x1="${x}" x2="${x}" y1="${y}" y2="${y + 5}"/><text x="${x}" y="${y + 19}" text-anchor="middle">${label}</text></g>`,
    );
  }
  return ticks;
}

function gridOf({ top, height }: typeof ALERT_PLOT, title: string, scale: number, shares: number[]): Markup {
  const short = new Intl.NumberFormat('en-US', { notation: 'compact' });
  const lines = shares.map((share) => {
    const y = top + height * (1 - share);
    return html`<line x2="100%" y1="${y}" y2="${y}"/><text x="-8" y="${y + 4}" text-anchor="end">${short.format(scale * share)}</text>`;
  });
  return html`<text class="plot" y="${top - 10}">${title}</text>${lines}`;
}

/** Alerts, stacked by scenario, above the lines that were read in the same time. */
export function timelineChart(bars: Bars, ranked: readonly string[]): Markup {
  const { bins } = bars;
  const mostAlerts = Math.max(...bins.map(alertsOf));
  const alertScale = scaleFor(mostAlerts);
  const lineScale = scaleFor(Math.max(...bins.map(({ lines }) => lines)));
  const columns = bins.map((bin, i) => {
    const rect = (colour: string, bottom: number, height: number): Markup =>
      html`<rect class="${colour}" x="${percent((i + 0.1) / bins.length)}" width="${percent(0.8 / bins.length)}" y="${(bottom - height).toFixed(1)}" height="${height.toFixed(1)}"/>`;
    const byColour = new Map<string, number>();
    for (const scenario of ranked) {
      const [colour, count] = [colourOf(scenario, ranked), bin.alerts.get(scenario)];
      if (count) byColour.set(colour, (byColour.get(colour) ?? 0) + count);
    }
    let bottom = ALERT_PLOT.top + ALERT_PLOT.height;
    const stack = [...byColour].map(([colour, count]) => {
      const height = Math.max(1, (count / alertScale) * ALERT_PLOT.height);
      bottom -= height;
      return rect(colour, bottom + height, height);
    });
    const lines =
      bin.lines > 0 &&
      rect(
        'lines',
        LINE_PLOT.top + LINE_PLOT.height,
        Math.max(1, (bin.lines / lineScale) * LINE_PLOT.height),
      );
    return html`<g class="bin"><title>${clockText(bin.start)}: ${counted(alertsOf(bin), 'alert')}, ${counted(bin.lines, 'line')}</title>${stack}${lines}</g>\n`;
  });
  return html`<svg class="timeline" height="274" role="img" aria-label="Alerts and lines over time. The highest bar has ${counted(mostAlerts, 'alert')}.">
    ${gridOf(ALERT_PLOT, 'Alerts', alertScale, [0, 0.5, 1])}${gridOf(LINE_PLOT, 'Dated lines', lineScale, [0, 1])}
    ${columns}${ticksOf(bars)}</svg>`;
}

/** How full the bucket was after one line of an alert. */
export function levelGauge({ levels, capacity }: Exhibit, line: number): Markup | false {
  const level = levels[line];
  if (level === undefined || capacity <= 0) return false;
  const text = `${numberText(Math.round(level * 10) / 10)} of ${capacity}`;
  return html`<span class="level">${shareBar(Math.min(1, level / capacity), level > capacity ? 'full' : 'lines')}${text}</span>`;
}
