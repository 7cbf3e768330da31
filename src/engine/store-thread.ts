import { Profiles } from '../alerts/profiles.js';
import { AlertDesk } from '../api/alert-desk.js';
import type { Config } from '../config/config.js';
import type { DecisionHistory } from '../rules/decision-history.js';
import { openStore, type Store } from '../store/store.js';
import { createLogger, type Logger } from '../text/logger.js';
import { systemClock as clock } from '../time/clock.js';
import { environmentFor } from './rule-set.js';
import { serveParent, writeToParent } from './threads.js';

export interface StoreThread {
  open(config: Config): Promise<void>;
  /** Loads the profiles for the alerts of other machines. Returns why any was left out. */
  loadProfiles(config: Config): Promise<string[]>;
  /** Makes the profiles loaded last the ones that apply. */
  applyProfiles(): Promise<void>;
  /** These are there once `open` has resolved. */
  store: Store;
  desk: AlertDesk;
}

let logger: Logger;
let loaded: Profiles;

const thread = {
  async open(config) {
    logger = createLogger(() => config.common.log_level, writeToParent);
    thread.store = await openStore(config, clock);
    thread.desk = new AlertDesk(thread.store, clock, logger);
  },

  async loadProfiles(config) {
    const faults: string[] = [];
    const history: DecisionHistory = (value) => thread.store.decisions.history(value);
    loaded = new Profiles(environmentFor(config, { clock, logger, history }));
    loaded.load(config.paths.profiles, (fault) => faults.push(fault.message));
    return faults;
  },

  async applyProfiles() {
    thread.desk.profiles = loaded;
  },
} as StoreThread;

serveParent(thread);
