import { ApiClient } from '../../api/client.js';
import { ApiConnection } from '../../api/connection.js';
import { type Access, LocalAccess, RemoteAccess } from '../../appsec/access.js';
import type { Policy } from '../../appsec/config/policy.js';
import { BodyBudget } from '../../appsec/endpoint/body-reader.js';
import { appsecHandler } from '../../appsec/endpoint/endpoint.js';
import type { Inspector } from '../../appsec/inspector.js';
import type { Config } from '../../config/config.js';
import { remoteApiOf } from '../../config/credentials.js';
import { awaitWholeHub } from '../../hub/recovery.js';
import type { Mirror } from '../../store/mirror.js';
import type { Logger, LogWriter } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import type { UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { BulkLane } from './bulk-lane.js';
import { Checkpoint } from './checkpoint.js';
import { FirewallMetrics } from './firewall-metrics.js';
import { Listeners } from './listeners.js';
import { loadPolicies } from './policies.js';
import { ReportQueue } from './report-queue.js';
import type { FirewallSource } from './sources.js';

export interface AppsecParts {
  local: Mirror | undefined;
  clock: Clock;
  logger: Logger;
  writeLog: LogWriter;
  onDeath(error: unknown): void;
}

export interface PreparedFirewalls {
  /** Why each broken part was left out. */
  faults: UserError[];
  apply(): Promise<void>;
}

/** The firewalls of all `appsec` sources. They run on the thread that answers HAProxy, which calls them directly. */
export class AppsecService {
  readonly metrics = new FirewallMetrics();
  readonly reports: ReportQueue;
  private readonly budget = new BodyBudget();
  private readonly listeners: Listeners;
  private checkpoints = new Map<string, Checkpoint>();
  private bulk: BulkLane | undefined;

  private constructor(
    private readonly access: Access,
    private readonly parts: AppsecParts,
  ) {
    this.reports = new ReportQueue(parts.logger, (source) => this.metrics.countLostReport(source));
    this.listeners = new Listeners(parts.logger);
  }

  static async create(config: Config, parts: AppsecParts): Promise<AppsecService> {
    const remote = remoteApiOf(config);
    if (!remote) return new AppsecService(new LocalAccess(parts.local as Mirror), parts);
    const connection = new ApiConnection(remote, true);
    const access = new RemoteAccess({ ...parts, client: new ApiClient(remote), connection });
    await access.refresh();
    return new AppsecService(access, parts);
  }

  /** Without a name, the first. */
  firewall(name?: string): Inspector | undefined {
    return name === undefined ? this.checkpoints.values().next().value : this.checkpoints.get(name);
  }

  async prepare(sources: FirewallSource[], config: Config): Promise<PreparedFirewalls> {
    await awaitWholeHub(config.paths.hubFolder, this.parts.logger);
    const { policies, faults } = await loadPolicies(sources, config.paths, this.parts);
    const loaded = [...policies].map(([name, policy]) => ({
      source: sources.find((source) => source.name === name) as FirewallSource,
      policy,
    }));
    return { faults, apply: () => this.apply(loaded, config) };
  }

  async stop(): Promise<void> {
    await this.listeners.serve([]);
    await this.bulk?.stop();
    this.access.close();
  }

  private async apply(loaded: { source: FirewallSource; policy: Policy }[], config: Config): Promise<void> {
    const { access, budget, reports, metrics } = this;
    const { clock, writeLog, onDeath } = this.parts;
    const old = this.bulk;
    // Without sources the old one stays, for requests whose bodies are still coming.
    if (loaded.length > 0) {
      const bulk = new BulkLane(budget, writeLog, onDeath);
      await bulk.load(
        loaded.map(({ source }) => source),
        config,
      );
      this.bulk = bulk;
    }
    const endpoints = loaded.map(({ source, policy }) => {
      const { name, path, bodyMillis, authCacheMillis, logLevel } = source;
      const logger = logLevel ? this.parts.logger.withLevel(logLevel) : this.parts.logger;
      const bulk = (): BulkLane => this.bulk as BulkLane;
      const firewall = new Checkpoint(name, policy, { access, bulk, reports, metrics, clock, logger });
      const admits = (key: string): boolean | Promise<boolean> => access.admits(key, authCacheMillis);
      logger.info(`AppSec ${name} has ${describePolicy(policy)}`);
      return {
        source,
        firewall,
        handler: appsecHandler({ path, bodyMillis, firewall, budget, admits, logger }),
      };
    });
    this.checkpoints = new Map(endpoints.map(({ source, firewall }) => [source.name, firewall]));
    await this.listeners.serve(endpoints);
    if (old !== this.bulk) await old?.stop();
  }
}

function describePolicy({ inband, outofband }: Policy): string {
  return `${counted(inband.book.rules.length, 'rule')} in band and ${outofband.book.rules.length} out of band`;
}
