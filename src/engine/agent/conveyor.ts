import { setImmediate } from 'node:timers/promises';
import type { Line } from '../../model/line.js';
import type { Findings } from '../examiner.js';
import type { WorkerPool } from '../workers/worker-pool.js';

/** Reading a batch from a file takes this many turns of the event loop. */
const TURNS_TO_READ = 3;

/** Takes batches past the workers, and hands them on in the order they came. With no worker busy, it does so at once. */
export class Conveyor<Lot extends { lines: readonly Line[] }> {
  /** For each batch on its way, oldest first, when it will have been handed on. */
  private readonly pending: Promise<void>[] = [];

  constructor(
    readonly pool: WorkerPool,
    private readonly handOn: (lot: Lot, found: readonly (Findings | undefined)[]) => void,
  ) {}

  get isEmpty(): boolean {
    return this.pending.length === 0;
  }

  /** What to wait for before adding more, if anything. */
  get congestion(): Promise<void> | undefined {
    return this.pending.length > this.pool.lookahead ? this.pending[0] : undefined;
  }

  add(lot: Lot): void {
    const job = this.pool.offer(lot.lines);
    if (!job && this.isEmpty) this.handOn(lot, []);
    else
      this.pending.push(
        this.passed().then(async () => {
          // Sources go first, or the workers would run out of lines while this thread counts.
          for (let turn = 0; turn < TURNS_TO_READ; turn++) await setImmediate();
          const found = (await job?.()) ?? [];
          this.pending.shift();
          this.handOn(lot, found);
        }),
      );
  }

  /** Resolves once the batches added so far are handed on. */
  passed(): Promise<void> {
    return this.pending.at(-1) ?? Promise.resolve();
  }
}
