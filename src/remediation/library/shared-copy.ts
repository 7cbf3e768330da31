import type { Clock } from '../../time/clock.js';
import type { Cache } from '../caches/cache.js';
import type { DecisionCopy, RefreshCounts } from '../feeds/decision-copy.js';
import type { Change } from '../feeds/feed.js';
import { type Attempt, type Batch, type Head, Journal, KEPT_MILLIS, LostPage } from './journal.js';
import { Lease } from './lease.js';

export const MAX_BATCHES = 500;
const REWRITE_MILLIS = KEPT_MILLIS / 7;

/** Keeps a process's copy of the decisions and the journal in a cache alike. Calls must not overlap. */
export class SharedCopy {
  /** As last read or written. */
  head: Head | undefined;
  /** The last batch that the copy has. */
  private reached: string | undefined;
  private readonly journal: Journal;

  constructor(
    private readonly copy: DecisionCopy,
    private readonly cache: Cache,
    private readonly clock: Clock,
  ) {
    this.journal = new Journal(cache);
  }

  /** A cache that has lost its contents lifts nothing. `onLoss` hears of it if a part is left. */
  async catchUp(onLoss: (error: Error) => void): Promise<RefreshCounts> {
    for (this.head = await this.journal.head(); this.head; ) {
      const { head } = this;
      const known = head.batches.findIndex(({ id }) => id === this.reached) + 1;
      if (known === head.batches.length) break;
      try {
        const counts = await this.copy.take(this.journal.read(head.batches.slice(known)), known === 0);
        this.reached = head.batches.at(-1)?.id;
        return counts;
      } catch (error) {
        if (!(error instanceof LostPage)) throw error;
        // The page may just have been replaced by a rewrite.
        this.head = await this.journal.head();
        if (this.head?.batches[0]?.id !== head.batches[0]?.id) continue;
        this.head = undefined;
        onLoss(error);
        await this.journal.giveUp(head);
      }
    }
    return { added: 0, deleted: 0 };
  }

  lease(): Promise<Lease | undefined> {
    return Lease.take(this.cache);
  }

  note(attempt: Attempt): Promise<void> {
    return this.setHead({ attempt, batches: this.head?.batches ?? [] });
  }

  /** Writes `changes`, or without them the whole copy. False if the lease was lost, and nothing is written. */
  async publish(changes: Change[] | undefined, attempt: Attempt, lease: Lease): Promise<boolean> {
    const old = this.head?.batches ?? [];
    const now = this.clock.now().millis;
    const isRewrite = !changes || needsRewrite(old, now);
    const written =
      isRewrite || changes.length > 0
        ? [await this.journal.write(isRewrite ? this.all(now) : changes, now)]
        : [];
    if (!(await lease.isHeld())) {
      await this.journal.drop(written);
      return false;
    }
    const batches = isRewrite ? written : [...old, ...written];
    await this.setHead({ attempt, batches });
    this.reached = batches.at(-1)?.id;
    if (isRewrite) await this.journal.drop(old);
    return true;
  }

  /** Leaves an empty journal, which the others can tell from a lost one. */
  async clear(): Promise<void> {
    await this.cache.clear();
    const empty = await this.journal.write([], this.clock.now().millis);
    await this.setHead({ attempt: { by: '', at: 0, failures: 0 }, batches: [empty] });
    this.reached = empty.id;
  }

  private async setHead(head: Head): Promise<void> {
    await this.journal.setHead(head);
    this.head = head;
  }

  private *all(now: number): Generator<Change> {
    for (const group of this.copy.index.groups())
      for (const decision of group) if (decision.until > now) yield { added: true, decision };
  }
}

/** Before the first batch runs out, and before a new reader has much more to read than there is to know. */
function needsRewrite([first, ...later]: Batch[], now: number): boolean {
  if (!first || later.length >= MAX_BATCHES || now - first.at >= REWRITE_MILLIS) return true;
  const fullPages = later.reduce((sum, { pages }) => sum + pages - 1, 0);
  return fullPages > first.pages;
}
