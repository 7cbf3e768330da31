import { acquisitionFiles, loadDefinitions } from '../../acquisition/definition.js';
import type { Config } from '../../config/config.js';
import { remoteApiOf } from '../../config/credentials.js';
import type { SourceHealth } from '../../model/dashboard.js';
import { lockOutOtherAgents } from '../../store/agent-lock.js';
import { isShared, ownLocation } from '../../store/location.js';
import { openStore, type Store } from '../../store/store.js';
import { createLogger, type Logger, type LogLevel } from '../../text/logger.js';
import { systemClock as clock } from '../../time/clock.js';
import type { SourcedReport } from '../appsec/report-queue.js';
import { type FirewallSource, firewallSourcesOf } from '../appsec/sources.js';
import { shrinkHeap } from '../heap.js';
import { serveParent, writeToParent } from '../threads.js';
import { Agent } from './agent.js';
import { LocalOutlet, type Outlet } from './outlet.js';

let threshold: LogLevel = 'info';
let running: { agent: Agent; outlet: Outlet; store: Store; unlock(): void } | undefined;

async function outletFor(config: Config, store: Store, logger: Logger): Promise<Outlet> {
  const remote = remoteApiOf(config);
  if (!remote && !isShared(config)) return new LocalOutlet(store, clock, logger);
  const [{ ApiClient }, { RemoteOutlet }] = await Promise.all([
    import('../../api/client.js'),
    import('./remote-outlet.js'),
  ]);
  const destination = remote
    ? new ApiClient(remote)
    : await (await import('./shared-store-destination.js')).SharedStoreDestination.open(
        config,
        clock,
        logger,
      );
  return new RemoteOutlet(destination, store.records, clock, logger);
}

const agentThread = {
  async start(config: Config): Promise<void> {
    threshold = config.common.log_level;
    const logger = createLogger(() => threshold, writeToParent);
    const store = await openStore(ownLocation(config), clock);
    const unlock = lockOutOtherAgents(config.paths.database);
    const outlet = await outletFor(config, store, logger);
    running = {
      agent: await Agent.start(config, { records: store.records, outlet, clock, logger }),
      outlet,
      store,
      unlock,
    };
    await shrinkHeap();
  },

  async reload(config: Config): Promise<void> {
    await running?.agent.reload(config);
    threshold = config.common.log_level;
  },

  /** A broken source is left out. Starting or reloading reports it. */
  async firewallSources({ paths }: Config): Promise<FirewallSource[]> {
    return firewallSourcesOf(await loadDefinitions(acquisitionFiles(paths), () => undefined));
  },

  async takeReports(reports: SourcedReport[]): Promise<void> {
    await running?.agent.takeReports(reports);
  },

  async reportMetrics(): Promise<string> {
    return (await running?.agent.reportMetrics()) ?? '';
  },

  async reportSources(): Promise<SourceHealth[]> {
    return running?.agent.reportSources() ?? [];
  },

  async logTypes(): Promise<string[]> {
    return running?.agent.logTypes() ?? [];
  },

  async stop(): Promise<void> {
    await running?.agent.stop();
    await running?.outlet.close();
    await running?.store.close();
    running?.unlock();
  },
};

export type AgentThread = typeof agentThread;

serveParent(agentThread);
