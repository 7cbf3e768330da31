import type { Config } from '../../config/config.js';
import { Channels } from '../../notifications/channels.js';
import { DeliveryCounts } from '../../notifications/delivery-counts.js';
import { Dispatcher } from '../../notifications/dispatcher.js';
import { readSubscriptions } from '../../notifications/subscriptions.js';
import { Duty } from '../../store/duty.js';
import { watchForNews } from '../../store/news.js';
import { openStore } from '../../store/store.js';
import { createLogger, type Logger, type LogLevel } from '../../text/logger.js';
import { systemClock as clock } from '../../time/clock.js';
import { pause } from '../../time/pause.js';
import { shrinkHeap } from '../heap.js';
import { Lifetime } from '../lifetime.js';
import { serveParent, writeToParent } from '../threads.js';

const TIDY_MILLIS = 60_000;

let threshold: LogLevel = 'info';
const logger = createLogger(() => threshold, writeToParent);
const lifetime = new Lifetime();
let settings: Config;
let dispatcher: Dispatcher | undefined;
let duty: Duty | undefined;

function loadChannels(config: Config, reporter: Logger): Promise<Channels> {
  return Channels.load(config, readSubscriptions(config.paths.profiles), { clock, logger: reporter });
}

async function offerDuty(config: Config): Promise<Duty> {
  const store = await openStore(config, clock);
  lifetime.defer(() => store.close());
  const started = new Dispatcher(
    { outbox: store.outbox, counts: new DeliveryCounts(), clock, pause },
    logger,
  );
  dispatcher = started;
  const bell = await watchForNews(config, () => started.nudge());
  const timer = setInterval(() => started.tidy(), TIDY_MILLIS);
  lifetime.defer(async () => {
    clearInterval(timer);
    await bell?.close();
    await duty?.end();
  });
  async function start(): Promise<void> {
    // Anew each time, since a channel that was closed does not open again.
    const channels = await loadChannels(settings, logger);
    await started.serve(channels);
    if (channels.all.length > 0)
      logger.info(`notifying ${channels.all.map(({ settings }) => settings.name).join(', ')}`);
  }
  return Duty.offer(config, 'notifications', { start, stop: () => started.stop() }, (isOurs) =>
    logger.info(`this replica ${isOurs ? 'now' : 'no longer'} sends notifications`),
  );
}

const notificationThread = {
  /** Returns why any channel would be left out. */
  async check(config: Config): Promise<string[]> {
    return (await loadChannels(config, logger.withLevel('fatal'))).faults;
  },

  async apply(config: Config): Promise<void> {
    settings = config;
    threshold = config.common.log_level;
    if (duty) await duty.renew();
    else duty = await offerDuty(config);
    await shrinkHeap();
  },

  async reportMetrics(): Promise<string> {
    return (await dispatcher?.reportMetrics()) ?? '';
  },

  stop: (): Promise<void> => lifetime.end(),
};

export type NotificationThread = typeof notificationThread;

serveParent(notificationThread);
