import type { Line } from '../model/line.js';
import { Event } from '../rules/event.js';
import { detached } from '../text/detached.js';
import type { Time } from '../time/time.js';
import type { Scenario } from './scenario.js';

/** The most `distinct` values that a bucket remembers. Past it, the oldest is forgotten. */
export const MAX_DISTINCT_VALUES = 100_000;

/**
 * What a bucket keeps of an event. A line takes a tenth of the memory of its event, and few buckets ever
 * overflow, so it keeps just the line wherever parsing that again is sure to give the same.
 */
export type Trace = Line | Event;

export function lineOf(trace: Trace): Line {
  return trace instanceof Event ? trace.line : trace;
}

export function bucketKey(scenario: Scenario, group: string): string {
  return `${scenario.family} ${group}`;
}

/** The state of one scenario for one group, such as an address. It moves only with the events poured in. */
export class Bucket {
  count = 0;
  last: Time;
  /** The positions of the bayesian conditions with a guillotine that have been true. */
  declare proven?: number[];
  // Most buckets never get a second event, and an array or a set would be the larger part of them.
  private kept: Trace | Trace[] | undefined = undefined;
  private values: string | Set<string> | undefined = undefined;

  constructor(
    /** The one that opened it. */
    readonly scenario: Scenario,
    readonly group: string,
    public first: Time,
    /** How many more events fit at the time `last`. */
    public tokens: number = scenario.spec.capacity,
  ) {
    this.last = first;
  }

  get key(): string {
    return bucketKey(this.scenario, this.group);
  }

  /** Oldest first. */
  get queue(): readonly Trace[] {
    const { kept } = this;
    return Array.isArray(kept) ? kept : kept ? [kept] : [];
  }

  set queue(traces: readonly Trace[]) {
    this.kept = traces.length > 1 ? traces.slice(-this.scenario.queueLength) : traces[0];
  }

  /** The `distinct` values seen. */
  get seen(): string[] {
    return typeof this.values === 'string' ? [this.values] : [...(this.values ?? [])];
  }

  keep(trace: Trace): void {
    const { kept } = this;
    const { queueLength } = this.scenario;
    if (!Array.isArray(kept)) this.kept = kept && queueLength > 1 ? [kept, trace] : trace;
    else if (kept.push(trace) > queueLength) kept.shift();
  }

  hasSeen(value: string): boolean {
    return typeof this.values === 'object' ? this.values.has(value) : this.values === value;
  }

  see(value: string): void {
    if (this.values === undefined) {
      this.values = detached(value);
      return;
    }
    const values = typeof this.values === 'string' ? new Set([this.values]) : this.values;
    this.values = values.add(detached(value));
    if (values.size > MAX_DISTINCT_VALUES) values.delete(values.values().next().value as string);
  }

  /**
   * How long it has leaked by `time`. Backlogs of different logs take turns, so a step back to another log's
   * time is a gap like any other; within one log it is only lines out of order.
   */
  nanosUntil(time: Time, trace?: Trace): number {
    const gap = time.nanosSince(this.last);
    if (gap >= 0 || !trace) return Math.max(gap, 0);
    const latest = this.queue.at(-1);
    return latest && lineOf(latest).origin.name === lineOf(trace).origin.name ? 0 : -gap;
  }

  isIdle(time: Time, trace?: Trace): boolean {
    const { spec, idleNanos } = this.scenario;
    return spec.type !== 'counter' && this.count > 0 && this.nanosUntil(time, trace) > idleNanos;
  }
}
