import type { SourceDefinition } from '../acquisition/definition.js';
import type { Batch, DataSource, LineStream, ReadContext } from '../acquisition/source.js';
import { BatchQueue, SpillFile } from './batch-queue.js';

/** How many batches of one log a reader may be ahead of the other. It is more than workers read ahead. */
export const MAX_LEAD = 64;

type Reader = 0 | 1;

/** One log, and what each reader has yet to take of it. */
interface Fork {
  batches: AsyncIterator<Batch>;
  queues: [BatchQueue, BatchQueue];
  reading?: Promise<void>;
  end?: { fault?: unknown };
}

/**
 * Reads logs once for two replays that run side by side. Both get the very same lines, also from a pipe or from a
 * file that grows meanwhile.
 */
export class SharedReading {
  readonly definitions: [SourceDefinition[], SourceDefinition[]] = [[], []];
  private readonly spill = new SpillFile();
  /** Set while one reader waits for the other to catch up. */
  private waiter: { on: BatchQueue; wake(): void } | undefined;
  private isClosed = false;

  constructor(definitions: SourceDefinition[]) {
    for (const definition of definitions) {
      let opened: Promise<[LineStream, Fork][]> | undefined;
      for (const reader of [0, 1] as const) {
        const readOnce = async (context: ReadContext): Promise<LineStream[]> => {
          opened ??= this.open(definition.source, context);
          return (await opened).map(([stream, fork]) => ({ ...stream, batches: this.read(fork, reader) }));
        };
        const source: DataSource = Object.assign(Object.create(definition.source), { readOnce });
        this.definitions[reader].push({ ...definition, source });
      }
    }
  }

  /** Ends the logs for a reader that is still at work, as it is when the other has failed. */
  close(): void {
    this.isClosed = true;
    this.wake();
    this.spill.close();
  }

  private async open(source: DataSource, context: ReadContext): Promise<[LineStream, Fork][]> {
    const queue = (): BatchQueue => new BatchQueue(MAX_LEAD, this.spill);
    return ((await source.readOnce?.(context)) ?? []).map((stream) => [
      stream,
      { batches: stream.batches[Symbol.asyncIterator](), queues: [queue(), queue()] },
    ]);
  }

  private async *read(fork: Fork, reader: Reader): AsyncGenerator<Batch> {
    const own = fork.queues[reader];
    const others = fork.queues[reader === 0 ? 1 : 0];
    while (!this.isClosed) {
      const batch = own.shift();
      if (batch) {
        if (this.waiter?.on === own && own.length < MAX_LEAD) this.wake();
        yield batch;
      } else if (fork.end) {
        if (fork.end.fault) throw fork.end.fault;
        return;
      } else if (others.length >= MAX_LEAD && !this.waiter) {
        await new Promise<void>((wake) => {
          this.waiter = { on: others, wake };
        });
      } else {
        // Rule sets that date lines differently merge logs in another order, so each reader can be ahead in one
        // log. Both cannot wait: the second goes on, and what it passes over spills to disk.
        fork.reading ??= this.readBatch(fork);
        await fork.reading;
      }
    }
  }

  private async readBatch(fork: Fork): Promise<void> {
    const next = await fork.batches.next().catch((fault: unknown) => ({ done: true as const, fault }));
    fork.reading = undefined;
    if (next.done) fork.end = 'fault' in next ? next : {};
    else if (!this.isClosed) for (const queue of fork.queues) queue.push(next.value);
  }

  private wake(): void {
    this.waiter?.wake();
    this.waiter = undefined;
  }
}
