import type { ApiParts } from '../api/api-parts.js';
import type { Config } from '../config/config.js';
import { fixedAgentSettingsOf } from '../config/remediation-schema.js';
import { VERSION } from '../config/shipped.js';
import { Metrics } from '../metrics/metrics.js';
import { isShared } from '../store/location.js';
import { createLogger, type Logger } from '../text/logger.js';
import { describeError, UserError } from '../text/user-error.js';
import { systemClock as clock } from '../time/clock.js';
import { coalesced } from '../time/coalesced.js';
import { within } from '../time/deadline.js';
import type { AgentThread } from './agent/agent-thread.js';
import type { AppsecService, PreparedFirewalls } from './appsec/appsec-service.js';
import { dashboardEntrance } from './dashboard/entrance.js';
import type { DecisionService } from './decision-service.js';
import type { HaproxyService } from './haproxy-service.js';
import { keepHeapsTight, shrinkHeap } from './heap.js';
import { Lifetime } from './lifetime.js';
import { offerMetrics, reportMainMetrics } from './metrics-server.js';
import { hasNotifications } from './notifications/channel-check.js';
import type { NotificationThread } from './notifications/notification-thread.js';
import { ScriptService, scriptFaults } from './scripts/script-service.js';
import { type Service, type ServiceLog, warnOfFixedChanges } from './service.js';
import type { StoreThread } from './store-thread.js';
import { startThread } from './threads.js';

/** How long a stop waits for AppSec's matches to be stored. An agent that is held back takes none until it is stopped. */
const REPORTS_MILLIS = 3000;

/** The settings that a reload cannot change. */
function fixedSettingsOf({
  api,
  remediation,
  paths,
  prometheus,
  crowdsec_service: service,
  db_config: database,
  shared_detection,
}: Config): Record<string, unknown> {
  const { enable, listen_uri: uri, listen_socket: socket, tls } = api.server;
  return {
    "the API's addresses": [enable, uri, socket, Boolean(tls?.cert_file), tls?.client_verification],
    ...fixedAgentSettingsOf(remediation),
    'the database': [paths.database, { ...database, flush: undefined }],
    'the credentials': paths.credentials,
    'crowdsec_service.enable': service.enable,
    prometheus,
    shared_detection,
  };
}

/**
 * Three threads: this one answers HAProxy, AppSec and the API from memory, one does the work of the store for it,
 * and one reads logs. Notifications, if there are any, have a fourth. Scripts are run by a process of their own.
 */
export class Daemon implements Service {
  /** Rejects if a thread dies. */
  readonly death: Promise<never>;
  /** Leaves all as it is if anything is broken. */
  readonly reload = coalesced(() => this.reloadOnce());
  private readonly lifetime = new Lifetime();
  private readonly logger: Logger;
  private readonly initial: Config;
  private readonly scripts: ScriptService;
  private config: Config;
  private die!: (error: unknown) => void;
  private hasLostThread = false;
  private service: DecisionService | undefined;
  private haproxy: HaproxyService | undefined;
  private agent: AgentThread | undefined;
  private appsec: AppsecService | undefined;
  private notifier: NotificationThread | undefined;

  constructor(
    private readonly loadConfig: () => Config,
    private readonly log: ServiceLog,
  ) {
    this.config = this.initial = loadConfig();
    this.logger = createLogger(() => this.config.common.log_level, log.write);
    this.death = new Promise((_, reject) => {
      this.die = (error) => {
        this.hasLostThread = true;
        reject(error);
      };
    });
    this.scripts = new ScriptService(log.write, this.die);
  }

  async start(): Promise<void> {
    const { config, lifetime, logger } = this;
    const { prometheus, paths, api, crowdsec_service: service } = config;
    const shared = api.server.enable && isShared(config) && (await import('../store/servers/server.js'));
    const database = shared ? shared.nameOfServer(config.db_config) : paths.database;
    logger.info(`Weir ${VERSION}, with ${paths.configFile} and the database ${database}`);
    if (config.shared_detection && !service.enable)
      logger.warn('shared_detection has no effect while crowdsec_service.enable is off');
    const metrics = new Metrics();
    const isFull = prometheus.enabled && prometheus.level === 'full';
    // Both threads load their code while this one loads its own.
    const agent = service.enable ? this.spawn<AgentThread>('./agent/agent-thread.js') : undefined;
    if (api.server.enable) {
      const thread = this.spawn<StoreThread>('./store-thread.js');
      const { DecisionService } = await import('./decision-service.js');
      const counted = prometheus.enabled && prometheus.level !== 'none' ? metrics : undefined;
      this.service = await DecisionService.start(config, {
        thread,
        lifetime,
        divert: this.dashboardOn(thread),
        metrics: counted,
        clock,
        logger,
      });
    }
    lifetime.defer(() => this.appsec?.stop());
    const firewalls = agent && (await this.prepareFirewalls(agent, config));
    for (const { message } of firewalls?.faults ?? []) logger.error(message);
    await firewalls?.apply();
    await shrinkHeap();
    this.haproxy = await this.startHaproxyAgent();
    for (const fault of scriptFaults(config)) logger.error(fault);
    lifetime.defer(() => this.scripts.stop());
    await this.scripts.apply(config);
    if (agent) lifetime.defer(() => agent.stop());
    await agent?.start(config);
    this.agent = agent;
    this.connectFirewalls();
    lifetime.defer(async () => {
      const reports = this.appsec?.reports;
      if (reports) await within(REPORTS_MILLIS, reports.flush(), () => undefined);
      reports?.connect(undefined);
    });
    for (const fault of await this.checkChannels(config)) logger.error(fault);
    await this.notifier?.apply(config);
    if (prometheus.enabled)
      await this.offerMetrics(() => reportMainMetrics(metrics, isFull ? this.service?.store : undefined));
    keepHeapsTight();
    logger.info('ready');
  }

  /** Stores what has been counted, and closes everything. */
  stop(): Promise<void> {
    // A dead thread answers no call, and the next start takes up from the last commit.
    return this.hasLostThread ? Promise.resolve() : this.lifetime.end();
  }

  private spawn<Api>(script: string): Api {
    const thread = startThread<Api>(new URL(script, import.meta.url), this.log.write);
    thread.death.catch(this.die);
    this.lifetime.defer(thread.terminate);
    return thread.api;
  }

  private dashboardOn(thread: StoreThread): ApiParts['divert'] {
    return dashboardEntrance({
      thread,
      config: () => this.config,
      mirror: () => this.service?.mirror,
      agent: () => this.agent,
      blocked: () => ({
        haproxy: this.haproxy?.blocked ?? null,
        appsec: this.appsec?.metrics.blocked ?? null,
      }),
      startedAt: clock.now().millis,
      lifetime: this.lifetime,
      clock,
      logger: this.logger,
    });
  }

  /** Their code is loaded with the first source that needs it. */
  private async prepareFirewalls(agent: AgentThread, config: Config): Promise<PreparedFirewalls | undefined> {
    const sources = await agent.firewallSources(config);
    if (sources.length > 0 && !this.appsec) {
      const { AppsecService } = await import('./appsec/appsec-service.js');
      const { logger, log, die: onDeath } = this;
      const parts = { local: this.service?.mirror, clock, logger, writeLog: log.write, onDeath };
      this.appsec = await AppsecService.create(config, parts);
      this.connectFirewalls();
    }
    return this.appsec?.prepare(sources, config);
  }

  private connectFirewalls(): void {
    const { agent } = this;
    if (agent) this.appsec?.reports.connect((reports) => agent.takeReports(reports));
  }

  /** Returns their faults. Their thread starts with the first profile that names one. */
  private async checkChannels(config: Config): Promise<string[]> {
    if (!this.notifier && this.service && hasNotifications(config)) {
      const notifier = this.spawn<NotificationThread>('./notifications/notification-thread.js');
      this.lifetime.defer(() => notifier.stop());
      this.notifier = notifier;
    }
    return (await this.notifier?.check(config)) ?? [];
  }

  private async startHaproxyAgent(): Promise<HaproxyService | undefined> {
    const { lifetime, logger } = this;
    const { remediation, paths, prometheus } = this.config;
    const local = this.service?.mirror;
    if (remediation?.enabled && (local || remediation.api_url)) {
      const { HaproxyService } = await import('./haproxy-service.js');
      const hasMetrics = prometheus.enabled && prometheus.level !== 'none';
      const { dataFolder } = paths;
      return HaproxyService.start(remediation, {
        local,
        builtInFirewall: (name) => this.appsec?.firewall(name),
        dataFolder,
        hasMetrics,
        lifetime,
        clock,
        logger,
      });
    }
    if (remediation?.enabled)
      logger.warn(
        'the HAProxy agent is off: with the API on another machine, it needs remediation.api_url and api_key',
      );
    else if (local)
      logger.info('the HAProxy agent is off; a "remediation" section in the configuration turns it on');
    return undefined;
  }

  private async offerMetrics(reportOwn: () => Promise<string>): Promise<void> {
    await offerMetrics(
      this.config,
      [
        reportOwn,
        async () => (await this.haproxy?.reportMetrics()) ?? '',
        async () => (await this.agent?.reportMetrics()) ?? '',
        async () => (await this.appsec?.metrics.report()) ?? '',
        async () => (await this.notifier?.reportMetrics()) ?? '',
        () => this.scripts.reportMetrics(),
      ],
      this.lifetime,
      this.logger,
    );
  }

  private async reloadOnce(): Promise<void> {
    const { logger } = this;
    try {
      const config = this.loadConfig();
      const firewalls = this.agent && (await this.prepareFirewalls(this.agent, config));
      const faults = [
        ...scriptFaults(config),
        ...(firewalls?.faults ?? []).map(({ message }) => message),
        ...(await this.checkChannels(config)),
      ];
      if (faults.length > 0) throw new UserError(faults.join('\n'));
      const apply = await this.service?.prepare(config);
      const applyToHaproxy = config.remediation && (await this.haproxy?.prepare(config.remediation));
      await this.agent?.reload(config);
      await apply?.();
      await firewalls?.apply();
      applyToHaproxy?.();
      await this.scripts.apply(config);
      await this.notifier?.apply(config);
      this.config = config;
    } catch (error) {
      logger.error(`not reloaded, so the old configuration and rules stay:\n${describeError(error)}`);
      return;
    }
    this.log.configure(this.config.common);
    warnOfFixedChanges(fixedSettingsOf(this.initial), fixedSettingsOf(this.config), logger);
    logger.info('reloaded');
  }
}
