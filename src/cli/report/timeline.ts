const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
/** In seconds. Each is a multiple of the one before, so that bins merge exactly. After the last they double. */
const WIDTHS = [
  1,
  5,
  10,
  30,
  MINUTE,
  5 * MINUTE,
  10 * MINUTE,
  30 * MINUTE,
  HOUR,
  3 * HOUR,
  6 * HOUR,
  12 * HOUR,
  DAY,
];
const MAX_KEPT_BINS = 2000;
export const MAX_BARS = 100;
/** The share of lines at either end that may have a stray date. */
const STRAY_SHARE = 0.001;

export interface Bin {
  /** In seconds on the report's clock. */
  start: number;
  lines: number;
  /** By scenario. */
  alerts: Map<string, number>;
}

export interface Bars {
  width: number;
  /** In order and without gaps. */
  bins: Bin[];
  /** Lines dated so far from the rest that the chart leaves them out. */
  strays: number;
}

/** Counts lines and alerts over a time whose length is not known beforehand. */
export class Timeline {
  private width = 1;
  private bins = new Map<number, Bin>();
  private latest: Bin | undefined;

  addLine(seconds: number): void {
    this.binAt(seconds).lines++;
  }

  addAlert(seconds: number, scenario: string): void {
    const { alerts } = this.binAt(seconds);
    alerts.set(scenario, (alerts.get(scenario) ?? 0) + 1);
  }

  bars(): Bars {
    const all = [...this.bins.values()].sort((a, b) => a.start - b.start);
    const kept = withoutStrays(all);
    const [first, last] = [kept[0]?.start ?? 0, kept.at(-1)?.start ?? -1];
    let { width } = this;
    while (Math.floor(last / width) - Math.floor(first / width) >= MAX_BARS) width = wider(width);
    const merged = regrouped(kept, width);
    const bins: Bin[] = [];
    for (let start = startOf(first, width); start <= last; start += width)
      bins.push(merged.get(start) ?? emptyBin(start));
    return { width, bins, strays: linesOf(all) - linesOf(kept) };
  }

  private binAt(seconds: number): Bin {
    if (this.latest?.start === startOf(seconds, this.width)) return this.latest;
    while (this.bins.size >= MAX_KEPT_BINS) {
      this.width = wider(this.width);
      this.bins = regrouped(this.bins.values(), this.width);
    }
    const start = startOf(seconds, this.width);
    this.latest = this.bins.get(start) ?? emptyBin(start);
    this.bins.set(start, this.latest);
    return this.latest;
  }
}

export function wider(width: number): number {
  return WIDTHS.find((candidate) => candidate > width) ?? width * 2;
}

function startOf(seconds: number, width: number): number {
  return Math.floor(seconds / width) * width;
}

function emptyBin(start: number): Bin {
  return { start, lines: 0, alerts: new Map() };
}

function linesOf(bins: Bin[]): number {
  return bins.reduce((sum, { lines }) => sum + lines, 0);
}

function regrouped(bins: Iterable<Bin>, width: number): Map<number, Bin> {
  const merged = new Map<number, Bin>();
  for (const { start, lines, alerts } of bins) {
    const bin = merged.get(startOf(start, width)) ?? emptyBin(startOf(start, width));
    bin.lines += lines;
    for (const [scenario, count] of alerts) bin.alerts.set(scenario, (bin.alerts.get(scenario) ?? 0) + count);
    merged.set(bin.start, bin);
  }
  return merged;
}

/** One line from 1970 would squeeze all the others into a single bar. No alert is ever left out. */
function withoutStrays(bins: Bin[]): Bin[] {
  const allowance = linesOf(bins) * STRAY_SHARE;
  const edge = (inward: Bin[]): number => {
    let passed = 0;
    const bin = inward.find(({ lines, alerts }) => {
      passed += lines;
      return passed > allowance || alerts.size > 0;
    });
    return bin?.start ?? 0;
  };
  const [from, to] = [edge(bins), edge(bins.toReversed())];
  const reach = Math.max(to - from, HOUR);
  return bins.filter(({ start }) => start >= from - reach && start <= to + reach);
}
