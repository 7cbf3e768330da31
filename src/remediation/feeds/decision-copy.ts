import { setImmediate } from 'node:timers/promises';
import { DecisionIndex } from '../../decisions/decision-index.js';
import type { Decision } from '../../model/decision.js';
import type { Clock } from '../../time/clock.js';
import type { Change, Replica } from './feed.js';

export const PRUNE_MILLIS = 3_600_000;
const GROUPS_PER_TURN = 2000;

export interface RefreshCounts {
  added: number;
  deleted: number;
}

function holds(index: DecisionIndex, decision: Decision): boolean {
  return index.on(decision).some(({ id, type }) => id === decision.id && type === decision.type);
}

/** Decisions that were made elsewhere. Changes to them take turns, and leave time for lookups. */
export class DecisionCopy implements Replica {
  readonly index = new DecisionIndex();
  private turn: Promise<unknown> = Promise.resolve();
  private readonly listeners = new Set<(changes: Change[]) => void>();

  constructor(protected readonly clock: Clock) {}

  subscribe(listener: (changes: Change[]) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** If they are the whole set, all others go, though not before the last has come. */
  take(batches: AsyncIterable<Change[]>, isWhole: boolean): Promise<RefreshCounts> {
    return this.inTurn(() => this.apply(batches, isWhole));
  }

  /** Frees the decisions that have run out, and returns their number. Lookups pass over them anyway. */
  prune(): Promise<number> {
    return this.inTurn(() => {
      const now = this.clock.now().millis;
      return this.removeWhere(({ until }) => until <= now);
    });
  }

  clear(): Promise<number> {
    return this.inTurn(() => this.removeWhere(() => true));
  }

  protected inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }

  protected async apply(batches: AsyncIterable<Change[]>, isWhole: boolean): Promise<RefreshCounts> {
    const counts = { added: 0, deleted: 0 };
    const confirmed = isWhole && this.index.size > 0 ? new DecisionIndex() : undefined;
    for await (const changes of batches) {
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

  protected async removeWhere(isGone: (decision: Decision) => boolean): Promise<number> {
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
