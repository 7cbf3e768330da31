import type { Profiles } from '../alerts/profiles.js';
import { AlertDesk } from '../api/alert-desk.js';
import type { Config } from '../config/config.js';
import type { DecisionHistory } from '../rules/decision-history.js';
import { Duty } from '../store/duty.js';
import { isShared } from '../store/location.js';
import { openStore, type Store } from '../store/store.js';
import { createLogger, type Logger } from '../text/logger.js';
import { systemClock as clock } from '../time/clock.js';
import type { OnError } from '../yaml/documents.js';
import type { DashboardDesk } from './dashboard/desk.js';
import { shrinkHeap } from './heap.js';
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
  /** Loads the code behind `dashboard`. */
  openDashboard(): Promise<void>;
  close(): Promise<void>;
  /** These are there once `open` has resolved. */
  store: Store;
  desk: AlertDesk;
  dashboard: DashboardDesk;
}

let logger: Logger;
let settings: Config;
let loaded: Pick<Profiles, 'rule'>;
let upkeep: Duty | undefined;

async function profilesOf(config: Config, onError: OnError): Promise<Profiles> {
  const [{ Profiles }, { environmentFor }] = await Promise.all([
    import('../alerts/profiles.js'),
    import('./rule-set.js'),
  ]);
  const history: DecisionHistory = (value) => thread.store.decisions.history(value);
  return new Profiles(environmentFor(config, { clock, logger, history })).load(
    config.paths.profiles,
    onError,
  );
}

function profilesOnFirstUse(config: Config): Pick<Profiles, 'rule'> {
  let profiles: Promise<Profiles> | undefined;
  return {
    async rule(alert) {
      profiles ??= profilesOf(config, (fault) => logger.error(fault.message));
      return (await profiles).rule(alert);
    },
  };
}

const thread = {
  async open(config) {
    settings = config;
    logger = createLogger(() => settings.common.log_level, writeToParent);
    thread.store = await openStore(config, clock);
    thread.desk = new AlertDesk(thread.store, clock, logger);
  },

  async loadProfiles(config) {
    const faults: string[] = [];
    // A shared database is not asked, since a reload must work while it is away.
    const hasMachines = isShared(settings) || (await thread.store.machines.list()).length > 0;
    // An agent beside it checks the same file, and until there is a machine nobody can post an alert.
    loaded =
      config.crowdsec_service.enable && !hasMachines
        ? profilesOnFirstUse(config)
        : await profilesOf(config, (fault) => faults.push(fault.message));
    return faults;
  },

  async applyProfiles() {
    thread.desk.profiles = loaded;
  },

  async keepUp(config) {
    settings = config;
    if (upkeep) return upkeep.renew();
    await shrinkHeap();
    const work = new Upkeep(thread.store, clock, logger);
    upkeep = await Duty.offer(
      config,
      'upkeep',
      { start: () => work.start(settings), stop: () => work.stop() },
      (isOurs) =>
        logger.info(`this replica ${isOurs ? 'now' : 'no longer'} pulls blocklists and flushes the database`),
    );
  },

  async openDashboard() {
    const { DashboardDesk } = await import('./dashboard/desk.js');
    const { store, desk } = thread;
    thread.dashboard = new DashboardDesk({
      store,
      queries: await store.dashboard(),
      config: () => settings,
      profiles: () => desk.profiles,
      clock,
      logger,
    });
  },

  async close() {
    await upkeep?.end();
    await thread.store.close();
  },
} as StoreThread;

serveParent(thread);
