import { setImmediate } from 'node:timers/promises';
import { DecisionIndex } from '../../decisions/decision-index.js';
import type { Decision } from '../../model/decision.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { pause } from '../../time/pause.js';
import type { Change, Replica } from './feed.js';

const GROUPS_PER_TURN = 2000;
const PRUNE_MILLIS = 3_600_000;

export interface ChangeSource {
  readonly address: string;
  /** At a startup, every decision in force. Otherwise what changed since the last pull. */
  pull(isStartup: boolean, signal: AbortSignal): AsyncIterable<Change[]>;
}

export interface RefreshCounts {
  added: number;
  deleted: number;
}

function holds(index: DecisionIndex, decision: Decision): boolean {
  return index.on(decision).some(({ id, type }) => id === decision.id && type === decision.type);
}

/** A copy of another machine's decisions. While that is away, the copy stays in force until each runs out. */
export class StreamReplica implements Replica {
  readonly index = new DecisionIndex();
  /** After any failure too: the API may have moved its cursor past a reply that never arrived. */
  private needsAll = true;
  private turn: Promise<unknown> = Promise.resolve();
  private readonly listeners = new Set<(changes: Change[]) => void>();

  constructor(
    private readonly source: ChangeSource,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  subscribe(listener: (changes: Change[]) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Pulls once. */
  refresh(signal: AbortSignal): Promise<RefreshCounts> {
    return this.inTurn(async () => {
      const { needsAll } = this;
      this.needsAll = true;
      const counts = await this.pull(needsAll, signal);
      this.needsAll = false;
      return counts;
    });
  }

  /** Pulls after each pause, until `signal` aborts. */
  async follow(pauseMillis: number, signal: AbortSignal): Promise<void> {
    let fault: string | undefined;
    let prunedAt = this.clock.now().millis;
    for (await pause(pauseMillis, signal); !signal.aborted; await pause(pauseMillis, signal)) {
      const before = fault;
      fault = await this.refresh(signal).then(() => undefined, describeError);
      if (fault && fault !== before && !signal.aborted)
        this.logger.warn(`${fault}; the known decisions stay in force`);
      if (before && !fault) this.logger.info(`in step with ${this.source.address} again`);
      if (this.clock.now().millis - prunedAt < PRUNE_MILLIS) continue;
      prunedAt = this.clock.now().millis;
      await this.prune();
    }
  }

  /** Frees the decisions that have run out, and returns their number. Lookups pass over them anyway. */
  prune(): Promise<number> {
    return this.inTurn(() => {
      const now = this.clock.now().millis;
      return this.removeWhere(({ until }) => until <= now);
    });
  }

  /** The next pull fetches everything. */
  clear(): Promise<number> {
    return this.inTurn(() => {
      this.needsAll = true;
      return this.removeWhere(() => true);
    });
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }

  /** A full pull lifts nothing until all of it has come. */
  private async pull(isStartup: boolean, signal: AbortSignal): Promise<RefreshCounts> {
    const counts = { added: 0, deleted: 0 };
    const confirmed = isStartup && this.index.size > 0 ? new DecisionIndex() : undefined;
    for await (const changes of this.source.pull(isStartup, signal)) {
      const news: Change[] = [];
      for (const change of changes) {
        const { added, decision } = change;
        if (added !== holds(this.index, decision)) news.push(change);
        for (const index of [this.index, confirmed]) index?.[added ? 'add' : 'remove'](decision);
      }
      for (const { added } of news) counts[added ? 'added' : 'deleted']++;
      this.announce(news);
      await setImmediate();
    }
    if (confirmed) counts.deleted += await this.removeWhere((decision) => !holds(confirmed, decision));
    return counts;
  }

  private async removeWhere(isGone: (decision: Decision) => boolean): Promise<number> {
    const gone: Change[] = [];
    let [groups, count] = [0, 0];
    for (const group of this.index.groups()) {
      for (const decision of group.filter(isGone)) {
        this.index.remove(decision);
        gone.push({ added: false, decision });
        count++;
      }
      if (++groups % GROUPS_PER_TURN > 0) continue;
      this.announce(gone.splice(0));
      await setImmediate();
    }
    this.announce(gone);
    return count;
  }

  private announce(changes: Change[]): void {
    if (changes.length > 0) for (const listener of this.listeners) listener(changes);
  }
}
