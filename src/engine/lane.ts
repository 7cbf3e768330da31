import type { Line } from '../model/line.js';
import type { Time } from '../time/time.js';
import type { Findings } from './examiner.js';
import type { Job, WorkerPool } from './workers/worker-pool.js';

/** A batch nearer to its turn than this would not be back from a worker in time. */
const MIN_LEAD = 4;

/** One file or container of a replay, read a few batches ahead so that workers have something to do. */
export class Lane {
  lines: readonly Line[] = [];
  /** What a worker found for each of `lines`, if any did. */
  found: readonly (Findings | undefined)[] = [];
  at = 0;
  /** Its next line that has a date. */
  next!: Findings & { loggedAt: Time };
  private readonly ahead: { lines: Line[]; job: Job | undefined }[] = [];

  constructor(
    readonly rank: number,
    private readonly batches: AsyncIterator<Line[]>,
  ) {}

  /** Moves on to the next batch, if there is one. `lanes` share the workers. */
  async refill(pool: WorkerPool, lanes: number): Promise<boolean> {
    while (this.ahead.length <= Math.floor(pool.lookahead / lanes)) {
      const { done, value: lines } = await this.batches.next();
      if (done) break;
      // Waiting for a worker is of use only with something else to do meanwhile.
      this.ahead.push({
        lines,
        job: pool.lookahead >= lanes || pool.lookahead === 0 ? pool.offer(lines) : undefined,
      });
    }
    // A worker that was busy when these were read may have room by now.
    for (const batch of this.ahead.slice(MIN_LEAD).reverse()) batch.job ??= pool.offer(batch.lines);
    const batch = this.ahead.shift();
    this.lines = batch?.lines ?? [];
    this.found = (await batch?.job?.()) ?? [];
    this.at = 0;
    return batch !== undefined;
  }
}

export function isEarlier(a: Lane, b: Lane): number {
  return a.next.loggedAt.nanosSince(b.next.loggedAt) || a.rank - b.rank;
}
