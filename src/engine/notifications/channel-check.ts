import type { Config } from '../../config/config.js';
import { readSubscriptions } from '../../notifications/subscriptions.js';
import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';

/** Notifications are sent where alerts are stored. */
export function hasNotifications({ api, paths }: Config): boolean {
  return api.server.enable && readSubscriptions(paths.profiles).length > 0;
}

/** Loads all that the daemon would, and starts nothing. */
export async function notificationFaults(
  config: Config,
  parts: { clock: Clock; logger: Logger },
): Promise<string[]> {
  if (!hasNotifications(config)) return [];
  const { Channels } = await import('../../notifications/channels.js');
  return (await Channels.load(config, readSubscriptions(config.paths.profiles), parts)).faults;
}
