import type { BodyBudget } from '../../appsec/endpoint/body-reader.js';
import type { Call, Outcome } from '../../appsec/passage.js';
import type { Config } from '../../config/config.js';
import type { Band } from '../../model/interruption.js';
import type { LogWriter } from '../../text/logger.js';
import { startThread, type Thread } from '../threads.js';
import type { BulkThread } from './bulk-thread.js';
import type { PolicySource } from './policies.js';

/** The thread for large requests, with one generation of the rules. */
export class BulkLane {
  private readonly thread: Thread<BulkThread>;
  private readonly pending = new Set<Promise<void>>();
  private tickets = 0;

  constructor(
    private readonly budget: BodyBudget,
    writeLog: LogWriter,
    onDeath: (error: unknown) => void,
  ) {
    this.thread = startThread(new URL('./bulk-thread.js', import.meta.url), writeLog);
    this.thread.death.catch(onDeath);
  }

  load(sources: PolicySource[], config: Config): Promise<void> {
    return Promise.race([this.thread.api.load(sources, config), this.thread.death]);
  }

  /** Runs `work` with a passage on that thread. Undefined if there is no room for `bytes` more. */
  offer(
    source: string,
    call: Call,
    bytes: number,
    work: (run: (band: Band) => Promise<Outcome>) => Promise<void>,
  ): Promise<void> | undefined {
    const { budget, thread } = this;
    if (budget.held + bytes > budget.limit) return undefined;
    budget.held += bytes;
    const ticket = this.tickets++;
    const done = thread.api
      .open(ticket, source, call)
      .then(() => work((band) => thread.api.run(ticket, band)))
      .finally(async () => {
        await thread.api.close(ticket);
        budget.held -= bytes;
        this.pending.delete(done);
      });
    this.pending.add(done);
    return done;
  }

  /** Once the requests that it has are done. */
  async stop(): Promise<void> {
    while (this.pending.size > 0) await Promise.allSettled(this.pending);
    await this.thread.terminate();
  }
}
