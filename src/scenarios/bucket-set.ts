import TinyQueue from 'tinyqueue';
import type { Event } from '../rules/event.js';
import { Time } from '../time/time.js';
import { Bucket } from './bucket.js';
import { fill } from './filling.js';
import { type Match, matchOf } from './matching.js';
import type { Scenario } from './scenario.js';

/** The most `distinct` values that a bucket remembers. Past it, the oldest is forgotten. */
export const MAX_DISTINCT_VALUES = 100_000;

/** A bucket, and the scenario that opened it. */
export interface OpenBucket {
  readonly scenario: Scenario;
  readonly bucket: Bucket;
}

export interface FullBucket extends OpenBucket {
  readonly at: Time;
}

export type BucketHappening = 'opened' | 'poured' | 'underflowed' | 'cancelled' | 'overflowed';
export type BucketObserver = (happening: BucketHappening, open: OpenBucket, match?: Match) => void;

export function bucketKey(scenario: Scenario, group: string): string {
  return `${scenario.family} ${group}`;
}

/** All open buckets. It has no clock: time is whatever its callers say. */
export class BucketSet {
  private readonly open = new Map<string, OpenBucket>();
  /** Buckets with a `duration`, soonest first. One that closed earlier stays until its time comes. */
  private readonly deadlines = new TinyQueue<FullBucket>([], (a, b) => a.at.nanosSince(b.at));

  constructor(private readonly observe?: BucketObserver) {}

  get size(): number {
    return this.open.size;
  }

  get(key: string): OpenBucket | undefined {
    return this.open.get(key);
  }

  values(): Iterable<OpenBucket> {
    return this.open.values();
  }

  /** Returns the bucket if the event made it overflow. */
  pour(offered: Match, time: Time): FullBucket | undefined {
    const key = bucketKey(offered.scenario, offered.group);
    let open = this.open.get(key);
    if (open && isIdle(open, time, offered.event)) open = this.close(open, 'underflowed');
    const match = this.admit(offered, open);
    if (!match) return undefined;
    if (!open || open.bucket.count === 0) {
      const bucket = new Bucket(key, time, match.scenario.spec.capacity);
      bucket.seen = open?.bucket.seen;
      open = { scenario: match.scenario, bucket };
      this.insert(open);
      this.observe?.('opened', open);
    }
    if (match.distinct !== undefined) remember(open.bucket, match.distinct);
    const overflows = fill(open.bucket, open.scenario, match.event, time);
    this.observe?.('poured', open, match);
    if (!overflows) return undefined;
    this.close(open, 'overflowed');
    return { ...open, at: time };
  }

  /** What CrowdSec does with an event that has no time: it is not counted, yet cancels and is seen. */
  showUndated(offered: Match): void {
    const key = bucketKey(offered.scenario, offered.group);
    const match = this.admit(offered, this.open.get(key));
    if (match?.distinct === undefined) return;
    const open = this.open.get(key) ?? { scenario: match.scenario, bucket: new Bucket(key, Time.ZERO, 0) };
    this.open.set(key, open);
    remember(open.bucket, match.distinct);
  }

  insert(open: OpenBucket): void {
    const { duration, type } = open.scenario.spec;
    this.open.set(open.bucket.key, open);
    if (duration?.nanos && type !== 'trigger')
      this.deadlines.push({ ...open, at: open.bucket.first.plus(duration) });
  }

  /** The next bucket whose `duration` has run out by `now`. */
  takeDue(now: Time): FullBucket | undefined {
    for (let due = this.deadlines.peek(); due && now.nanosSince(due.at) >= 0; due = this.deadlines.peek()) {
      this.deadlines.pop();
      if (this.open.get(due.bucket.key)?.bucket !== due.bucket) continue;
      const underflowed = isIdle(due, due.at);
      this.close(due, underflowed ? 'underflowed' : 'overflowed');
      if (!underflowed) return due;
    }
    return undefined;
  }

  /** Frees the buckets that an event at `time` or later would find expired. */
  sweep(time: Time): void {
    for (const open of this.open.values()) if (isIdle(open, time)) this.close(open, 'underflowed');
  }

  /** Undefined for an event that repeats a `distinct` value, or that cancels the bucket. */
  private admit(offered: Match, open: OpenBucket | undefined): Match | undefined {
    // Within a family, the scenario that opened a bucket sets its rules.
    const match =
      !open || open.scenario === offered.scenario
        ? offered
        : matchOf(open.scenario, offered.event, offered.group);
    if (match.distinct !== undefined && open?.bucket.seen?.has(match.distinct)) return undefined;
    return match.cancels ? open && this.close(open, 'cancelled') : match;
  }

  private close(open: OpenBucket, how: BucketHappening): undefined {
    this.open.delete(open.bucket.key);
    this.observe?.(how, open);
  }
}

function isIdle({ bucket, scenario }: OpenBucket, time: Time, event?: Event): boolean {
  if (scenario.spec.type === 'counter' || bucket.count === 0) return false;
  return bucket.nanosUntil(time, event) > scenario.idleNanos;
}

function remember(bucket: Bucket, value: string): void {
  bucket.seen ??= new Set();
  if (bucket.seen.add(value).size > MAX_DISTINCT_VALUES)
    bucket.seen.delete(bucket.seen.values().next().value as string);
}
