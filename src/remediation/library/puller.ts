import { randomUUID } from 'node:crypto';
import type { Clock } from '../../time/clock.js';
import { pause } from '../../time/pause.js';
import type { DecisionCopy, RefreshCounts } from '../feeds/decision-copy.js';
import type { Change } from '../feeds/feed.js';
import type { Outage } from '../feeds/outage.js';
import type { ChangeSource } from '../feeds/stream-replica.js';
import type { Attempt } from './journal.js';
import type { Lease } from './lease.js';
import { PullSchedule } from './pull-schedule.js';
import type { SharedCopy } from './shared-copy.js';

const LEASE_POLL_MILLIS = 100;
/** Without the cache every process pulls everything, which the API should not have to serve often. */
export const LONE_PULL_MILLIS = 60_000;
/** One that pulled without the cache and then died has taken changes from the API that nobody else gets. */
export const MAX_PARTIAL_PULLS = 360;
/** A pull with more is written as a whole copy. */
const MAX_RECORDED_CHANGES = 100_000;

/** `first` pulls only if nothing is known. */
export type Urgency = 'due' | 'first' | 'now';

interface Turn {
  lease: Lease;
  isWhole: boolean;
}

export interface PullerParts {
  source: ChangeSource;
  copy: DecisionCopy;
  /** Absent if the cache is in memory. */
  shared: SharedCopy | undefined;
  /** Brings the copy up to the cache. */
  catchUp(): Promise<unknown>;
  cacheOutage: Outage;
  clock: Clock;
  signal: AbortSignal;
}

/**
 * Pulls from an API into the copy, and on into the cache. An API tells each change to a key once, so a pull asks
 * for everything unless the one before was by this process and went well. Calls must not overlap.
 */
export class Puller {
  readonly schedule: PullSchedule;
  private readonly self = randomUUID();
  /** The last pull that no cache knows of. */
  private lone: Attempt | undefined;
  private partialPulls = 0;

  constructor(
    everyMillis: number,
    private readonly parts: PullerParts,
  ) {
    this.schedule = new PullSchedule(everyMillis, this.self);
  }

  /** Undefined if there was no call for a pull. Rejects if the API fails, and with `now` if the cache does. */
  async pull(urgency: Urgency): Promise<RefreshCounts | undefined> {
    const { shared, cacheOutage, signal } = this.parts;
    if (!shared) return this.isWanted(urgency, this.lone) ? this.pullAlone() : undefined;
    let turn: Turn | undefined;
    try {
      turn = await this.takeTurn(shared, urgency);
    } catch (error) {
      signal.throwIfAborted();
      cacheOutage.failed(error);
      const hasRested = !this.lone || Math.abs(this.now - this.lone.at) >= LONE_PULL_MILLIS;
      const isWanted = this.isWanted(urgency, this.lone ?? shared.head?.attempt);
      const counts = isWanted && (hasRested || urgency !== 'due') ? await this.pullAlone() : undefined;
      if (urgency === 'now') throw error;
      return counts;
    }
    if (!turn) return undefined;
    try {
      return await this.pullForAll(shared, turn, urgency);
    } finally {
      await turn.lease.release();
    }
  }

  /** Whether the last pull, by anyone, reached the cache. */
  get isPublished(): boolean {
    return !this.lone && this.parts.shared?.head?.attempt.failures === 0;
  }

  /** Makes the next pull due, and whole. */
  reset(): void {
    this.lone = undefined;
  }

  private get now(): number {
    return this.parts.clock.now().millis;
  }

  private isWanted(urgency: Urgency, last: Attempt | undefined): boolean {
    if (urgency === 'due') return this.schedule.isDue(last, this.now);
    return urgency === 'now' || this.parts.copy.index.size === 0;
  }

  private attemptAfter(last: Attempt | undefined): Attempt {
    return { by: this.self, at: this.now, failures: (last?.failures ?? 0) + 1 };
  }

  private async pullAlone(): Promise<RefreshCounts> {
    const { source, copy, shared, signal } = this.parts;
    const isWhole = shared !== undefined || this.lone?.failures !== 0;
    this.lone = this.attemptAfter(this.lone);
    const counts = await copy.take(source.pull(isWhole, signal), isWhole);
    this.lone = { by: this.self, at: this.now, failures: 0 };
    return counts;
  }

  /** The attempt is noted first, so that whoever comes after a crash knows that changes may be lost. */
  private async takeTurn(shared: SharedCopy, urgency: Urgency): Promise<Turn | undefined> {
    const { catchUp, signal } = this.parts;
    const isStillWanted = async (): Promise<boolean> => {
      signal.throwIfAborted();
      await catchUp();
      return this.isWanted(urgency, this.lone ? undefined : shared.head?.attempt);
    };
    while (await isStillWanted()) {
      const lease = await shared.lease();
      if (!lease && urgency === 'due') return undefined;
      if (!lease) {
        await pause(LEASE_POLL_MILLIS, signal);
        continue;
      }
      let turn: Turn | undefined;
      try {
        if (!(await isStillWanted())) return undefined;
        const last = shared.head?.attempt;
        await shared.note(this.attemptAfter(last));
        const isInStep = !this.lone && last?.by === this.self && last.failures === 0;
        turn = { lease, isWhole: !isInStep || this.partialPulls >= MAX_PARTIAL_PULLS };
        this.partialPulls = turn.isWhole ? 0 : this.partialPulls + 1;
        this.lone = undefined;
        return turn;
      } finally {
        if (!turn) await lease.release();
      }
    }
    return undefined;
  }

  private async pullForAll(shared: SharedCopy, turn: Turn, urgency: Urgency): Promise<RefreshCounts> {
    const { source, copy, cacheOutage, signal } = this.parts;
    let changes: Change[] | undefined = turn.isWhole ? undefined : [];
    async function* recorded(): AsyncGenerator<Change[]> {
      for await (const some of source.pull(turn.isWhole, signal)) {
        if (changes && changes.push(...some) > MAX_RECORDED_CHANGES) changes = undefined;
        yield some;
      }
    }
    const counts = await copy.take(recorded(), turn.isWhole);
    try {
      const attempt = { by: this.self, at: this.now, failures: 0 };
      if (!(await shared.publish(changes, attempt, turn.lease)))
        throw new Error('the cache was cleared or taken over during a pull');
      cacheOutage.ended();
    } catch (error) {
      if (urgency === 'now') throw error;
      cacheOutage.failed(error);
    }
    return counts;
  }
}
