import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import { coalesced } from '../../time/coalesced.js';
import { pause } from '../../time/pause.js';

const USUAL_DELAY_MILLIS = 100;
const RETRY_MILLIS = 1000;
/** How many times as long as a commit took Weir reads on before the next, so that storing never starves reading. */
const REST_FACTOR = { usual: 10, urgent: 2 };

/** Takes what has changed, all at one instant, and gives the function that stores it in one transaction. */
export type Snapshot = () => (() => Promise<void>) | undefined;

/** Decides when progress is stored. */
export class Committer {
  /** Pending while the store refuses a commit. Sources wait for it, and their lines stay where they are. */
  outage: Promise<void> | undefined;
  /** Resolves once all that changed before the call is stored. */
  readonly commit = coalesced(() => this.commitOnce());
  private readonly stopper = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private dueAt = Infinity;
  private endedAt = 0;
  private cost = 0;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly logger: Logger,
  ) {}

  schedule(pace: keyof typeof REST_FACTOR): void {
    const now = performance.now();
    const dueAt = Math.max(
      now + (pace === 'usual' ? USUAL_DELAY_MILLIS : 0),
      this.endedAt + this.cost * REST_FACTOR[pace],
    );
    if (dueAt >= this.dueAt || this.stopper.signal.aborted) return;
    clearTimeout(this.timer);
    this.dueAt = dueAt;
    const run = (): Promise<void> =>
      this.commit().catch((error) => this.logger.error(`cannot store progress: ${describeError(error)}`));
    if (dueAt > now) this.timer = setTimeout(run, dueAt - now);
    else void run();
  }

  /** From now on a commit that fails is not tried again. */
  stopRetrying(): void {
    this.stopper.abort();
    clearTimeout(this.timer);
  }

  private async commitOnce(): Promise<void> {
    // A later snapshot on top of one that was given up would store positions without what they led to.
    if (this.outage) return this.outage;
    clearTimeout(this.timer);
    this.dueAt = Infinity;
    const startedAt = performance.now();
    const store = this.snapshot();
    if (!store) return;
    try {
      await store();
      this.endedAt = performance.now();
      this.cost = Math.min(this.endedAt - startedAt, RETRY_MILLIS);
    } catch (error) {
      this.outage = this.retry(store, error);
      await this.outage;
      this.outage = undefined;
    }
  }

  private async retry(store: () => Promise<void>, cause: unknown): Promise<void> {
    const { signal } = this.stopper;
    this.logger.error(`cannot store progress: ${describeError(cause)}; reading waits until that works again`);
    while (!signal.aborted) {
      await pause(RETRY_MILLIS, signal);
      if (
        await store().then(
          () => true,
          () => false,
        )
      )
        return this.logger.info('progress is stored again');
    }
    throw cause;
  }
}
