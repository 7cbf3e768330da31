import type { Intake } from '../../acquisition/intake.js';
import type { Batch, SourceMetric } from '../../acquisition/source.js';
import type { Consumer } from '../../acquisition/supervised-source.js';
import { Supervisor } from '../../acquisition/supervisor.js';
import type { Config } from '../../config/config.js';
import type { SourceHealth } from '../../model/dashboard.js';
import { INTERRUPTION_LINE } from '../../model/interruption.js';
import type { Records } from '../../store/records.js';
import type { Logger } from '../../text/logger.js';
import { UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { pause } from '../../time/pause.js';
import type { SourcedReport } from '../appsec/report-queue.js';
import { firewallSourcesOf } from '../appsec/sources.js';
import type { Fleet } from '../fleet/fleet.js';
import type { Surroundings } from '../rule-set.js';
import { knownTypes } from '../type-advice.js';
import { AgentMetrics } from './agent-metrics.js';
import type { Outlet } from './outlet.js';
import { Pipeline } from './pipeline.js';
import { describeSetup, loadSetup, type Setup } from './setup.js';
import { SourceActivity } from './source-activity.js';

const TICK_MILLIS = 1000;

export interface AgentParts extends Pick<Surroundings, 'nameServer'> {
  records: Records;
  outlet: Outlet;
  clock: Clock;
  logger: Logger;
}

/** The part of the daemon that reads logs: its sources, and the pipeline that they feed. */
export class Agent implements Consumer {
  private readonly supervisor: Supervisor;
  private readonly metrics: AgentMetrics | undefined;
  private readonly activity: SourceActivity;
  private readonly positions = new Map<string, Promise<Map<string, string>>>();
  private pipeline!: Pipeline;
  private fleet: Fleet | undefined;
  private intakes: readonly Intake[] = [];
  /** Pending while one pipeline hands over to the next. */
  private swap: Promise<void> | undefined;
  private ticker: NodeJS.Timeout | undefined;

  private constructor(
    { prometheus }: Config,
    private readonly parts: AgentParts,
  ) {
    this.supervisor = new Supervisor({ consumer: this, clock: parts.clock, logger: parts.logger, pause });
    this.activity = new SourceActivity(parts.clock);
    this.metrics =
      prometheus.enabled && prometheus.level !== 'none'
        ? new AgentMetrics(prometheus.level === 'full')
        : undefined;
  }

  /** Broken rules and sources are logged and left out. */
  static async start(config: Config, parts: AgentParts): Promise<Agent> {
    const agent = new Agent(config, parts);
    const setup = await agent.load(config);
    for (const fault of setup.faults) parts.logger.error(fault.message);
    if (setup.intakes.length === 0 && setup.faults.length > 0)
      throw new UserError('there is no source of logs left to read');
    parts.logger.info(`loaded ${describeSetup(setup)}`);
    await agent.joinFleet(config);
    await agent.resume(setup, config);
    agent.ticker = setInterval(() => agent.swap || agent.pipeline.tick(), TICK_MILLIS);
    await agent.supervisor.run(setup.intakes);
    return agent;
  }

  /** Throws, and changes nothing, if any part is broken. */
  async reload(config: Config): Promise<void> {
    const setup = await this.load(config);
    if (setup.faults.length > 0) throw new UserError(setup.faults.map(({ message }) => message).join('\n'));
    // The state goes through the store, as it does at a restart.
    this.swap = this.pipeline.settled().then(async () => {
      await this.pipeline.commit();
      await this.pipeline.stopWorkers();
      await this.resume(setup, config);
    });
    await this.swap.finally(() => {
      this.swap = undefined;
    });
    await this.supervisor.run(setup.intakes);
    this.parts.logger.info(`loaded ${describeSetup(setup)}`);
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.pipeline.committer.stopRetrying();
    this.fleet?.stopHoldingBack();
    await this.supervisor.stop();
    await this.pipeline.commit();
    await this.pipeline.stopWorkers();
    await this.fleet?.stop();
  }

  async reportMetrics(): Promise<string> {
    const own = await this.metrics?.report(this.pipeline.detector, this.supervisor.health);
    return own === undefined ? '' : own + ((await this.fleet?.reportMetrics()) ?? '');
  }

  reportSources(): SourceHealth[] {
    return this.activity.report(this.supervisor.health);
  }

  /** Those of its own sources first, and then all that its parsers name. */
  logTypes(): string[] {
    const own = this.intakes.flatMap(({ definition }) => definition.shared.labels.type ?? []);
    return [...new Set([...own, ...knownTypes(this.pipeline.detector.rules).sort()])];
  }

  positionsIn(area: string): Promise<Map<string, string>> {
    const positions = this.positions.get(area) ?? this.parts.records.read(area);
    this.positions.set(area, positions);
    return positions;
  }

  async take(batch: Batch, from: Intake, area: string): Promise<void> {
    const positions = await this.positionsIn(area);
    for (let wait = this.swap ?? this.pipeline.congestion; wait; wait = this.swap ?? this.pipeline.congestion)
      await wait;
    this.pipeline.take(batch, from, area);
    for (const [name, value] of batch.positions ?? []) {
      if (value === undefined) positions.delete(name);
      else positions.set(name, value);
    }
    this.count(from.definition.source.lineMetric(batch.from), batch.lines.length, from);
    this.count(
      {
        name: 'cs_acquisition_cut_lines_total',
        help: 'Lines cut to the limit.',
        labels: { source: batch.from },
      },
      batch.cut ?? 0,
      from,
    );
  }

  /** Resolves once they are stored, so that a flood waits in the firewall's bounded queue. */
  async takeReports(reports: readonly SourcedReport[]): Promise<void> {
    while (this.swap) await this.swap;
    this.pipeline.raiseAlerts(reports.flatMap(({ report }) => (report.sendsAlert ? report : [])));
    for (const intake of this.intakes) {
      const name = firewallSourcesOf([intake.definition])[0]?.name;
      const interruptions = reports.flatMap(({ source, report }) =>
        source === name && report.sendsEvent ? report.interruption : [],
      );
      const lines = interruptions.map(() => INTERRUPTION_LINE.text);
      if (lines.length > 0)
        await this.take({ from: INTERRUPTION_LINE.from, lines, interruptions }, intake, 'appsec');
    }
    await this.stored();
  }

  async stored(): Promise<void> {
    await this.swap;
    await this.pipeline.commit();
  }

  count(metric: SourceMetric, amount: number, from: Intake): void {
    if (amount > 0) this.metrics?.onSourceMetric(metric, amount, from);
  }

  private load(config: Config): Promise<Setup> {
    const { clock, logger, outlet, nameServer } = this.parts;
    return loadSetup(config, { clock, logger, nameServer, history: (value) => outlet.history(value) });
  }

  private async joinFleet({ shared_detection: settings }: Config): Promise<void> {
    if (!settings) return;
    const { Fleet } = await import('../fleet/fleet.js');
    this.fleet = await Fleet.create(settings, {
      ...this.parts,
      onBucket: (happening, bucket) => this.metrics?.onBucket(happening, bucket, undefined),
    });
  }

  private async resume({ rules, profiles, intakes }: Setup, config: Config): Promise<void> {
    this.intakes = intakes;
    this.parts.outlet.useProfiles?.(profiles);
    const threads = config.crowdsec_service.workers;
    const { metrics, activity } = this;
    const parts = { ...this.parts, sharing: this.fleet?.adopt(rules, profiles) };
    this.pipeline = await Pipeline.resume({ ...parts, rules, profiles, metrics, activity, threads });
  }
}
