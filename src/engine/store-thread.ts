import { Profiles } from '../alerts/profiles.js';
import { AlertDesk } from '../api/alert-desk.js';
import type { Config } from '../config/config.js';
import type { DecisionHistory } from '../rules/decision-history.js';
import { openStore, type Store } from '../store/store.js';
import { createLogger, type Logger } from '../text/logger.js';
import { systemClock as clock } from '../time/clock.js';
import { shrinkHeap } from './heap.js';
import { environmentFor } from './rule-set.js';
import { serveParent, writeToParent } from './threads.js';
import { Upkeep } from './upkeep.js';

export interface StoreThread {
  open(config: Config): Promise<void>;
  /** Loads the profiles for the alerts of other machines. Returns why any was left out. */
  loadProfiles(config: Config): Promise<string[]>;
  /** Makes the profiles loaded last the ones that apply. */
  applyProfiles(): Promise<void>;
  /** Starts the work that recurs, or goes on with it under new settings. */
  keepUp(config: Config): Promise<void>;
  close(): Promise<void>;
  /** These are there once `open` has resolved. */
  store: Store;
  desk: AlertDesk;
}

let logger: Logger;
let settings: Config;
let loaded: Profiles;
let upkeep: Upkeep | undefined;

const thread = {
  async open(config) {
    settings = config;
    logger = createLogger(() => settings.common.log_level, writeToParent);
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

  async keepUp(config) {
    settings = config;
    if (!upkeep) await shrinkHeap();
    upkeep ??= new Upkeep(thread.store, clock, logger);
    await upkeep.start(config);
  },

  async close() {
    await upkeep?.stop();
    await thread.store.close();
  },
} as StoreThread;

serveParent(thread);
