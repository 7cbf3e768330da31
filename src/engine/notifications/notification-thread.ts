import type { Config } from '../../config/config.js';
import { Channels } from '../../notifications/channels.js';
import { DeliveryCounts } from '../../notifications/delivery-counts.js';
import { Dispatcher } from '../../notifications/dispatcher.js';
import { readSubscriptions } from '../../notifications/subscriptions.js';
import { listenToBell } from '../../store/bell.js';
import { openStore } from '../../store/store.js';
import { createLogger, type LogLevel } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import { systemClock as clock } from '../../time/clock.js';
import { pause } from '../../time/pause.js';
import { shrinkHeap } from '../heap.js';
import { Lifetime } from '../lifetime.js';
import { serveParent, writeToParent } from '../threads.js';

const TIDY_MILLIS = 60_000;

let threshold: LogLevel = 'info';
const logger = createLogger(() => threshold, writeToParent);
const lifetime = new Lifetime();
let loaded: Channels;
let dispatcher: Dispatcher | undefined;

async function startDispatcher(config: Config): Promise<Dispatcher> {
  const store = await openStore(config, clock);
  lifetime.defer(() => store.close());
  const started = new Dispatcher(
    { outbox: store.outbox, counts: new DeliveryCounts(), clock, pause },
    logger,
  );
  const bell = listenToBell(config.paths.database, () => started.nudge());
  const tidy = (): Promise<void> =>
    started.tidy().catch((error) => logger.error(`cannot tidy the outbox: ${describeError(error)}`));
  const timer = setInterval(tidy, TIDY_MILLIS);
  lifetime.defer(() => {
    bell?.close();
    clearInterval(timer);
    return started.stop();
  });
  return started;
}

const notificationThread = {
  /** Returns why any channel was left out. */
  async load(config: Config): Promise<string[]> {
    loaded = await Channels.load(config, readSubscriptions(config.paths.profiles), { clock, logger });
    return loaded.faults;
  },

  /** Makes the channels loaded last the ones that are served. */
  async apply(config: Config): Promise<void> {
    threshold = config.common.log_level;
    dispatcher ??= await startDispatcher(config);
    await dispatcher.serve(loaded);
    if (loaded.all.length > 0)
      logger.info(`notifying ${loaded.all.map(({ settings }) => settings.name).join(', ')}`);
    await shrinkHeap();
  },

  async reportMetrics(): Promise<string> {
    return (await dispatcher?.reportMetrics()) ?? '';
  },

  stop: (): Promise<void> => lifetime.end(),
};

export type NotificationThread = typeof notificationThread;

serveParent(notificationThread);
