import { describeOverflow } from '../alerts/overflows.js';
import type { Line } from '../model/line.js';
import type { ParseObserver } from '../parsers/node.js';
import { Event, type Overflow } from '../rules/event.js';
import { type Blackhole, Blackholes } from '../scenarios/blackholes.js';
import { lineOf } from '../scenarios/bucket.js';
import { type BucketObserver, BucketSet, type FullBucket } from '../scenarios/bucket-set.js';
import { BucketView, QueueView } from '../scenarios/bucket-types.js';
import type { Match } from '../scenarios/matching.js';
import type { Time } from '../time/time.js';
import { type Examination, Examiner, type Findings } from './examiner.js';
import type { RuleSet } from './rule-set.js';

/** How often an overflow may cause another through `reprocess`. Without a limit, two scenarios could loop. */
export const MAX_REPROCESS_DEPTH = 4;
const MIN_EVENTS_BETWEEN_SWEEPS = 50_000;

/** An overflow on its way through the postoverflows. */
export interface RaisedOverflow {
  readonly overflow: Overflow;
  readonly at: Time;
  readonly isBacklog: boolean;
  readonly depth: number;
}

/** Says whether it has taken a match to be counted elsewhere. `recall` gives the match's event. */
export type Diversion = (match: Match, time: Time, depth: number, recall: Examiner['recall']) => boolean;

export interface DetectorOptions {
  /** Gets each overflow after the postoverflows, whitelisted ones included. */
  onOverflow(overflow: Overflow, event: Event): void;
  /** Whether an overflow that waits for DNS holds back later ones, so that their order never varies. */
  keepsOrder: boolean;
  divert?: Diversion;
  parsing?: ParseObserver;
  buckets?: BucketObserver;
  blackholes?: (hole: Blackhole, isOpen: boolean) => void;
}

/** Takes lines through the parsers and into buckets, and full buckets through the postoverflows. */
export class Detector {
  readonly buckets: BucketSet;
  readonly blackholes: Blackholes;
  /** The overflows that wait for a lookup. */
  readonly waiting = new Map<RaisedOverflow, Promise<void>>();
  private readonly examiner: Examiner;
  private lastDelivery: Promise<void> = Promise.resolve();
  private earliestSinceSweep: Time | undefined;
  private eventsSinceSweep = 0;

  constructor(
    readonly rules: RuleSet,
    private readonly options: DetectorOptions,
  ) {
    this.examiner = new Examiner(rules, options.parsing);
    const { recall } = this.examiner;
    this.buckets = new BucketSet({ recall, observe: options.buckets, maxBuckets: rules.maxBuckets });
    this.blackholes = new Blackholes(options.blackholes);
  }

  /** A promise only if a rule had to look something up. */
  examine(line: Line): Examination | Promise<Examination> {
    return this.examiner.examine(line);
  }

  /** Pours a line at `time`. Without a time only triggers take it: nothing else can be measured. */
  count({ line, loggedAt, matches }: Findings, time: Time | undefined): void {
    if (time && loggedAt !== null) this.advance(time, line.isBacklog);
    for (let repeat = line.repeats ?? 1; repeat > 0; repeat--) {
      for (const match of matches) {
        if (time || match.scenario.spec.type === 'trigger') this.pour(match, time ?? line.readAt, 0);
        else if (this.rules.environment.keepsQuirks) this.buckets.showUndated(match);
      }
    }
    if (time && matches.length > 0) this.sweepNowAndThen(time);
  }

  /** Fires the counters that are due. */
  advance(time: Time, isBacklog: boolean): void {
    for (let due = this.buckets.takeDue(time); due; due = this.buckets.takeDue(time))
      this.overflow(due, isBacklog, 0);
  }

  /** Frees what no event at `time` or later can need. */
  sweep(time: Time): void {
    this.buckets.sweep(time);
    this.blackholes.sweep(time);
  }

  async settled(): Promise<void> {
    while (this.waiting.size > 0) await Promise.all(this.waiting.values());
  }

  raise(raised: RaisedOverflow): void {
    const { environment, postoverflows } = this.rules;
    const reviewed = environment.lookups.settle(() => {
      const event = Event.ofOverflow(raised.overflow.copy(), raised.at, raised.isBacklog);
      if (!postoverflows.isEmpty) postoverflows.run(event, this.options.parsing);
      return event;
    });
    const { keepsOrder } = this.options;
    if (reviewed instanceof Event && !(keepsOrder && this.waiting.size > 0)) {
      this.deliver(reviewed, raised);
      return;
    }
    this.lastDelivery = Promise.all([reviewed, keepsOrder && this.lastDelivery]).then(([event]) => {
      this.waiting.delete(raised);
      this.deliver(event, raised);
    });
    this.waiting.set(raised, this.lastDelivery);
  }

  /** `depth` is the number of overflows that led to the match. */
  pour(match: Match, time: Time, depth: number): void {
    if (this.options.divert?.(match, time, depth, this.examiner.recall)) return;
    const full = this.buckets.pour(match, time);
    if (full) this.overflow(full, lineOf(match.trace).isBacklog, depth);
  }

  private overflow(full: FullBucket, isBacklog: boolean, depth: number): void {
    if (this.blackholes.swallows(full)) return;
    const { bucket, at } = full;
    const overflow = describeOverflow(full, this.buckets.eventsOf(bucket), this.rules);
    const queue = new QueueView(bucket);
    if (overflow && bucket.scenario.overflowFilter?.(queue, overflow, new BucketView(queue, at)) === false)
      return;
    this.blackholes.arm(full);
    if (overflow) this.raise({ overflow, at, isBacklog, depth });
  }

  private deliver(event: Event, { at, depth }: RaisedOverflow): void {
    const overflow = event.overflow as Overflow;
    overflow.whitelisted = event.whitelistReason !== undefined;
    this.options.onOverflow(overflow, event);
    if (!overflow.reprocess || overflow.whitelisted || depth >= MAX_REPROCESS_DEPTH) return;
    const { environment } = this.rules;
    const time = environment.keepsQuirks ? environment.clock.now() : at;
    for (const match of this.examiner.matchesOf(event)) this.pour(match, time, depth + 1);
  }

  /** Logs can jump back in time, so only what is stale for every recent event is freed. */
  private sweepNowAndThen(time: Time): void {
    if (!this.earliestSinceSweep || time.nanosSince(this.earliestSinceSweep) < 0)
      this.earliestSinceSweep = time;
    if (++this.eventsSinceSweep < Math.max(MIN_EVENTS_BETWEEN_SWEEPS, this.buckets.size >> 4)) return;
    this.sweep(this.earliestSinceSweep);
    this.earliestSinceSweep = undefined;
    this.eventsSinceSweep = 0;
  }
}
