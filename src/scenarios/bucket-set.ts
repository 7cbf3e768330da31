import TinyQueue from 'tinyqueue';
import { Event } from '../rules/event.js';
import { detached } from '../text/detached.js';
import { Time } from '../time/time.js';
import { Bucket, type Trace } from './bucket.js';
import { leastActive } from './eviction.js';
import { fill } from './filling.js';
import { type Match, matchOf } from './matching.js';
import type { Scenario } from './scenario.js';

/** Making room takes a look at every bucket, so it is made for many at once. */
const EVICTED_SHARE = 0.05;

/** A bucket that overflowed. */
export interface FullBucket {
  readonly bucket: Bucket;
  readonly at: Time;
}

export type BucketHappening = 'opened' | 'poured' | 'underflowed' | 'cancelled' | 'overflowed' | 'evicted';
export type BucketObserver = (happening: BucketHappening, bucket: Bucket, match?: Match) => void;

export interface BucketSetOptions {
  /** The event that `scenario` saw in a line. Undefined if the rules have changed, and it no longer takes it. */
  recall(trace: Trace, scenario: Scenario): Event | undefined;
  observe?: BucketObserver;
  maxBuckets?: number;
}

/** All open buckets. It has no clock: time is whatever its callers say. */
export class BucketSet {
  size = 0;
  evicted = 0;
  /** By family and group. */
  private readonly families = new Map<string, Map<string, Bucket>>();
  /** Buckets with a `duration`, soonest first. One that closed earlier stays until its time comes. */
  private deadlines = new TinyQueue<FullBucket>([], isSooner);

  constructor(private readonly options: BucketSetOptions) {}

  *values(): Generator<Bucket> {
    for (const groups of this.families.values()) yield* groups.values();
  }

  /** Returns the bucket if the event made it overflow. */
  pour(offered: Match, time: Time): FullBucket | undefined {
    const { observe } = this.options;
    let bucket = this.groupsOf(offered.scenario).get(offered.group);
    if (bucket?.isIdle(time, offered.trace)) bucket = this.close(bucket, 'underflowed');
    const match = this.admit(offered, bucket);
    if (!match) return undefined;
    if (!bucket || bucket.count === 0) {
      bucket ??= new Bucket(match.scenario, detached(match.group), time);
      bucket.first = bucket.last = time;
      this.insert(bucket);
      observe?.('opened', bucket);
    }
    if (match.distinct !== undefined) bucket.see(match.distinct);
    const { scenario } = bucket;
    const trace = scenario.readsQueue ? this.options.recall(match.trace, match.scenario) : match.trace;
    const overflows = fill(bucket, trace as Trace, time);
    observe?.('poured', bucket, match);
    if (!overflows) return undefined;
    this.close(bucket, 'overflowed');
    return { bucket, at: time };
  }

  /** What CrowdSec does with an event that has no time: it is not counted, yet cancels and is seen. */
  showUndated(offered: Match): void {
    let bucket = this.groupsOf(offered.scenario).get(offered.group);
    const match = this.admit(offered, bucket);
    if (match?.distinct === undefined) return;
    bucket ??= this.add(new Bucket(match.scenario, match.group, Time.ZERO));
    bucket.see(match.distinct);
  }

  insert(bucket: Bucket): void {
    const { duration, type } = bucket.scenario.spec;
    this.add(bucket);
    if (bucket.scenario.readsQueue) this.eventsOf(bucket);
    if (!duration?.nanos || type === 'trigger') return;
    if (this.deadlines.length > 2 * this.size + 1000)
      this.deadlines = new TinyQueue(
        this.deadlines.data.filter((due) => this.holds(due.bucket)),
        isSooner,
      );
    this.deadlines.push({ bucket, at: bucket.first.plus(duration) });
  }

  /** Oldest first. The bucket keeps them from now on. */
  eventsOf(bucket: Bucket): Event[] {
    const events = bucket.queue
      .map((trace) => this.options.recall(trace, bucket.scenario))
      .filter((event) => event !== undefined);
    bucket.queue = events;
    return events;
  }

  /** The next bucket whose `duration` has run out by `now`. */
  takeDue(now: Time): FullBucket | undefined {
    for (let due = this.deadlines.peek(); due && now.nanosSince(due.at) >= 0; due = this.deadlines.peek()) {
      this.deadlines.pop();
      if (!this.holds(due.bucket)) continue;
      const underflowed = due.bucket.isIdle(due.at);
      this.close(due.bucket, underflowed ? 'underflowed' : 'overflowed');
      if (!underflowed) return due;
    }
    return undefined;
  }

  /** Frees the buckets that an event at `time` or later would find expired. */
  sweep(time: Time): void {
    for (const groups of this.families.values())
      for (const bucket of groups.values()) if (bucket.isIdle(time)) this.close(bucket, 'underflowed');
  }

  private groupsOf({ family }: Scenario): Map<string, Bucket> {
    let groups = this.families.get(family);
    if (groups) return groups;
    groups = new Map();
    this.families.set(family, groups);
    return groups;
  }

  private holds(bucket: Bucket): boolean {
    return this.groupsOf(bucket.scenario).get(bucket.group) === bucket;
  }

  private add(bucket: Bucket): Bucket {
    const { maxBuckets = Infinity } = this.options;
    if (this.size >= maxBuckets && bucket.scenario.spec.type !== 'trigger') {
      for (const idlest of leastActive([...this.values()], Math.ceil(maxBuckets * EVICTED_SHARE))) {
        this.close(idlest, 'evicted');
        this.evicted++;
      }
    }
    const groups = this.groupsOf(bucket.scenario);
    this.size -= groups.size - groups.set(bucket.group, bucket).size;
    return bucket;
  }

  /** Undefined for an event that repeats a `distinct` value, or that cancels the bucket. */
  private admit(offered: Match, bucket: Bucket | undefined): Match | undefined {
    let match = offered;
    // Within a family, the scenario that opened a bucket sets its rules.
    if (bucket && bucket.scenario !== offered.scenario) {
      const event = this.options.recall(offered.trace, offered.scenario) ?? Event.empty();
      match = matchOf(bucket.scenario, event, offered.group);
    }
    if (match.distinct !== undefined && bucket?.hasSeen(match.distinct)) return undefined;
    return match.cancels ? bucket && this.close(bucket, 'cancelled') : match;
  }

  private close(bucket: Bucket, how: BucketHappening): undefined {
    if (this.groupsOf(bucket.scenario).delete(bucket.group)) this.size--;
    this.options.observe?.(how, bucket);
  }
}

function isSooner(a: FullBucket, b: FullBucket): number {
  return a.at.nanosSince(b.at);
}
