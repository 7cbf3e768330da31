import type { ApiParts } from '../api/api-parts.js';
import { type ApiServer, serveApi } from '../api/server.js';
import type { Config } from '../config/config.js';
import type { Metrics } from '../metrics/metrics.js';
import { isShared } from '../store/location.js';
import { Mirror } from '../store/mirror.js';
import { watchForNews } from '../store/news.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../text/logger.js';
import { describeError, UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { coalesced } from '../time/coalesced.js';
import { within } from '../time/deadline.js';
import type { Lifetime } from './lifetime.js';
import type { StoreThread } from './store-thread.js';

/** Lookups check expiry themselves, so with a bell this only tidies up, and waking is what idling costs. */
const POLL_MILLIS = { withBell: 5000, withoutBell: 1000 };

/** How long a stop waits for work that a frozen server may hold up. The thread is ended next. */
const PARTING_MILLIS = 3000;

export interface ServiceParts {
  thread: StoreThread;
  lifetime: Lifetime;
  divert?: ApiParts['divert'];
  metrics: Metrics | undefined;
  clock: Clock;
  logger: Logger;
}

/** The part of the daemon that holds decisions and hands them out to the API's clients. */
export class DecisionService {
  private api!: ApiServer;

  private constructor(
    private config: Config,
    readonly mirror: Mirror,
    private readonly parts: ServiceParts,
  ) {}

  get store(): Store {
    return this.parts.thread.store;
  }

  /** All decisions are in memory before anything listens. */
  static async start(config: Config, parts: ServiceParts): Promise<DecisionService> {
    const { thread, lifetime, logger } = parts;
    await thread.open(config);
    lifetime.defer(() =>
      isShared(config) ? within(PARTING_MILLIS, thread.close(), () => undefined) : thread.close(),
    );
    const faults = await thread.loadProfiles(config);
    // An agent beside it reads the same file, and reports the same faults.
    if (!config.crowdsec_service.enable) for (const fault of faults) logger.error(fault);
    await thread.applyProfiles();
    const service = new DecisionService(config, await Mirror.of(thread.store), parts);
    await service.followStore();
    await service.listen();
    await thread.keepUp(config);
    return service;
  }

  /** Throws if the new settings are broken. Otherwise returns the function that applies them. */
  async prepare(config: Config): Promise<() => Promise<void>> {
    const faults = await this.parts.thread.loadProfiles(config);
    if (faults.length > 0) throw new UserError(faults.join('\n'));
    const renewCertificates = this.api.prepare(config.api.server);
    return async () => {
      await this.parts.thread.applyProfiles();
      renewCertificates();
      this.config = config;
      await this.parts.thread.keepUp(config);
    };
  }

  private async followStore(): Promise<void> {
    const { mirror, store } = this;
    const { logger, lifetime } = this.parts;
    let isAway = false;
    const noteOutcome = (reading: Promise<unknown>): Promise<void> =>
      reading.then(
        () => {
          if (isAway) logger.info('the store can be read again');
          isAway = false;
        },
        (error) => {
          if (!isAway)
            logger.error(
              `cannot read the store: ${describeError(error)}; the decisions in memory stay in force`,
            );
          isAway = true;
        },
      );
    const bell = await watchForNews(this.config, () => noteOutcome(mirror.catchUp()));
    const tidy = coalesced(() => noteOutcome(store.decisions.expire().finally(mirror.catchUp)));
    const poll = setInterval(tidy, bell ? POLL_MILLIS.withBell : POLL_MILLIS.withoutBell);
    lifetime.defer(() => {
      clearInterval(poll);
      return bell?.close();
    });
  }

  private async listen(): Promise<void> {
    const { mirror, store } = this;
    const { thread, lifetime, metrics, clock, logger } = this.parts;
    const { api } = this.config;
    this.api = await serveApi({
      store,
      mirror,
      desk: thread.desk,
      settings: () => this.config.api.server,
      isReplica: isShared(this.config),
      secret: process.env.CS_LAPI_SECRET,
      divert: this.parts.divert,
      metrics,
      clock,
      logger: api.server.log_level ? logger.withLevel(api.server.log_level) : logger,
    });
    lifetime.defer(() => this.api.close());
    for (const address of this.api.addresses) logger.info(`API listening on ${address}`);
    if (api.server.use_forwarded_for_headers && api.server.trusted_proxies.length === 0)
      logger.warn(
        'use_forwarded_for_headers does nothing until api.server.trusted_proxies lists the proxies',
      );
  }
}
