import type { Profiles } from '../../alerts/profiles.js';
import type { Config } from '../../config/config.js';
import type { DashboardStore } from '../../store/dashboard-store.js';
import type { Store } from '../../store/store.js';
import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';

/** What the dashboard works with on the store's thread. A reload changes what the functions give. */
export interface DeskParts {
  store: Store;
  queries: DashboardStore;
  config(): Config;
  profiles(): Pick<Profiles, 'rule'> | undefined;
  clock: Clock;
  logger: Logger;
}
