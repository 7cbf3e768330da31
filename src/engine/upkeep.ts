import { dropListsBut, refreshLists } from '../blocklists/subscriptions.js';
import type { Config } from '../config/config.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../text/logger.js';
import { counted } from '../text/terminal.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { pause } from '../time/pause.js';

const FLUSH_MILLIS = 60_000;
/** How often to see whether a list is due. */
const LIST_MILLIS = 10_000;

/** The daemon's recurring work on the store. A failure is logged, and the work is tried again in its time. */
export class Upkeep {
  private stopper = new AbortController();
  private loops: Promise<void>[] = [];

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  /** Takes the place of an earlier start. It does not wait for the work. */
  async start(config: Config): Promise<void> {
    await this.stop();
    this.stopper = new AbortController();
    this.repeat('flush the database', FLUSH_MILLIS, () => this.flush(config));
    const { store, clock, logger } = this;
    const parts = { store, clock, logger, signal: this.stopper.signal };
    const { blocklists } = config;
    this.repeat('refresh the blocklists', LIST_MILLIS, async (isFirst) => {
      await dropListsBut(parts, blocklists);
      // A start or a reload looks at files at once. Servers are asked only when their time has come.
      if (isFirst)
        await refreshLists(
          parts,
          blocklists.filter(({ file }) => file),
          'now',
        );
      await refreshLists(parts, blocklists, 'due');
    });
    if (!config.api.server.online_client?.credentials_path) return;
    const central = (await import('./central.js')).centralFeedFor(config, parts);
    if (central) this.repeat('pull from the central API', LIST_MILLIS, () => central.refresh('due'));
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    await Promise.all(this.loops.splice(0));
  }

  private repeat(purpose: string, pauseMillis: number, work: (isFirst: boolean) => Promise<unknown>): void {
    const { signal } = this.stopper;
    const loop = async (): Promise<void> => {
      for (let isFirst = true; !signal.aborted; isFirst = false) {
        await work(isFirst).catch(
          (error) => signal.aborted || this.logger.error(`cannot ${purpose}: ${describeError(error)}`),
        );
        await pause(pauseMillis, signal);
      }
    };
    this.loops.push(loop());
  }

  private async flush({ db_config: { flush } }: Config): Promise<void> {
    const { logger } = this;
    const { alerts, changes, bouncers, machines } = await this.store.retention.flush(flush);
    if (alerts > 0) logger.info(`flushed ${counted(alerts, 'alert')}`);
    if (changes > 0) logger.debug(`pruned ${counted(changes, 'change')} from the log of decisions`);
    for (const name of bouncers) logger.info(`deleted the idle bouncer ${name}`);
    for (const name of machines) logger.info(`deleted the idle machine ${name}`);
  }
}
