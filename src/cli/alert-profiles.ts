import type { Profiles } from '../alerts/profiles.js';
import type { Alert } from '../model/alert.js';
import { readSubscriptions } from '../notifications/subscriptions.js';
import type { Invocation } from './invocation.js';

export async function loadProfiles(invocation: Invocation): Promise<Profiles> {
  const { config, clock, logger } = invocation;
  const [{ Profiles }, { environmentFor }] = await Promise.all([
    import('../alerts/profiles.js'),
    import('../engine/rule-set.js'),
  ]);
  const environment = environmentFor(config, {
    clock,
    logger,
    history: async (value) =>
      config.api.server.enable ? (await invocation.store()).decisions.history(value) : [],
  });
  return new Profiles(environment).load(config.paths.profiles, ({ message }) => logger.warn(message));
}

/** Gives an administrator's alert the channels of its profiles. Another machine's API goes by its own. */
export async function addresserFor(invocation: Invocation): Promise<(alert: Alert) => Promise<Alert>> {
  if (readSubscriptions(invocation.config.paths.profiles).length === 0) return async (alert) => alert;
  const profiles = await loadProfiles(invocation);
  return async (alert) => ({ ...alert, notifications: (await profiles.rule(alert)).notifications });
}
