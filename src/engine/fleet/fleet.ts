import { hostname } from 'node:os';
import type { NatsConnection } from '@nats-io/transport-node';
import type { Profiles } from '../../alerts/profiles.js';
import type { SharedDetectionSettings } from '../../config/shared-detection-schema.js';
import type { Alert } from '../../model/alert.js';
import { connectToNats, lossOf } from '../../net/nats-connection.js';
import type { BucketObserver } from '../../scenarios/bucket-set.js';
import type { RecordChange, Records } from '../../store/records.js';
import type { Logger } from '../../text/logger.js';
import { MIB } from '../../text/text-file.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { within } from '../../time/deadline.js';
import { pause } from '../../time/pause.js';
import type { Outlet } from '../agent/outlet.js';
import type { Sharing } from '../agent/pipeline.js';
import type { RuleSet } from '../rule-set.js';
import { Ownership } from './ownership.js';
import type { PartitionParts } from './partition.js';
import { Publisher } from './publisher.js';
import { FleetReporter } from './reporter.js';
import { Router } from './router.js';
import { ScenarioLabels } from './scenario-labels.js';
import { SPOOL, Spool } from './spool.js';
import { Streams } from './streams.js';

/** Up to twice this, so that a fleet does not come back all at one instant. */
const RETRY_MILLIS = 500;
/** How long a stop waits for the spool to empty, and then for the partitions' last commits. */
const PARTING_MILLIS = 2000;

export interface FleetParts {
  records: Records;
  outlet: Outlet;
  clock: Clock;
  logger: Logger;
  onBucket?: BucketObserver;
}

/** This process's part in shared detection: it publishes, detects, or both. */
export class Fleet {
  private readonly agent: string;
  private readonly reporter: FleetReporter;
  private readonly publisher: Publisher;
  private readonly stopper = new AbortController();
  private ownership: Ownership | undefined;
  private running: Promise<void> | undefined;
  private connection: NatsConnection | undefined;
  private isWorking = false;
  private lastDelivery: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly settings: SharedDetectionSettings,
    private readonly parts: FleetParts,
  ) {
    this.agent = settings.agent_name ?? hostname();
    this.reporter = new FleetReporter(settings.fleet, parts.logger);
    const spool = new Spool(settings.partitions, settings.max_spool_mb * MIB, this.reporter);
    this.publisher = new Publisher(spool, parts.records, this.reporter);
  }

  static async create(settings: SharedDetectionSettings, parts: FleetParts): Promise<Fleet> {
    const fleet = new Fleet(settings, parts);
    fleet.publisher.spool.restore(await parts.records.read(SPOOL));
    return fleet;
  }

  /** Goes on with these rules, and gives what a pipeline with them needs to publish. It does not wait for NATS. */
  adopt(rules: RuleSet, profiles: Profiles): Sharing | undefined {
    const { settings, agent, reporter, publisher } = this;
    const { clock, logger, onBucket } = this.parts;
    const shared = {
      agent,
      reporter,
      partitions: settings.partitions,
      labels: new ScenarioLabels(rules.scenarios),
    };
    const detection: PartitionParts = {
      ...shared,
      rules,
      clock,
      onBucket,
      maxSpoolBytes: settings.max_spool_mb * MIB,
      stragglerMillis: settings.straggler_wait,
      deliver: (alerts) => this.deliver(alerts, profiles),
    };
    if (this.ownership) this.ownership.swapRules(detection);
    else if (settings.detect) this.ownership = new Ownership(detection, logger);
    this.running ??= this.stayConnected();
    if (!settings.publish) return undefined;
    return {
      divertInto: (changes) => new Router({ ...shared, spool: publisher.spool, changes }).divert,
      onCommitted: (changes: readonly RecordChange[]) => publisher.accept(changes),
      congestion: () => publisher.congestion,
    };
  }

  /** To be called before the sources are stopped. */
  stopHoldingBack(): void {
    this.publisher.stopHoldingBack();
  }

  async stop(): Promise<void> {
    if (this.isWorking) await this.publisher.drained(PARTING_MILLIS);
    this.stopper.abort();
    await within(PARTING_MILLIS, Promise.resolve(this.running), () => undefined);
    await this.connection?.close();
  }

  /** In Prometheus's text format. */
  reportMetrics(): Promise<string> {
    const { spool } = this.publisher;
    const now = this.parts.clock.now().millis;
    const lags = (this.ownership?.owned ?? []).map(({ inbox }) => inbox.lag);
    return this.reporter.report({
      connected: Number(this.isWorking),
      spooled: spool.events,
      spooledBytes: spool.bytes,
      owned: lags.length,
      lag: lags.reduce((sum, { messages }) => sum + messages, 0),
      lagSeconds: Math.max(0, ...lags.map(({ since = now }) => now - since)) / 1000,
    });
  }

  /** One at a time, so that a profile that counts earlier bans sees those of other partitions. */
  private deliver(alerts: Alert[], profiles: Profiles): Promise<void> {
    const delivery = this.lastDelivery.then(() => this.parts.outlet.commit([], alerts, profiles));
    this.lastDelivery = delivery.catch(() => undefined);
    return delivery;
  }

  private async stayConnected(): Promise<void> {
    const { signal } = this.stopper;
    const outcome = this.settings.publish ? 'events wait on disk meanwhile' : 'Weir will keep trying';
    while (!signal.aborted) {
      try {
        this.connection = await connectToNats(this.settings);
        if (!signal.aborted) await this.work(await Streams.open(this.connection, this.settings));
      } catch (error) {
        if (!signal.aborted) this.reporter.trouble('NATS', `${describeError(error)}; ${outcome}`);
      }
      await this.connection?.close();
      await pause(RETRY_MILLIS * (1 + Math.random()), signal);
    }
  }

  /** Until the stop, or until the connection or either role fails. */
  private async work(streams: Streams): Promise<void> {
    const ender = new AbortController();
    const end = (): void => ender.abort();
    if (this.stopper.signal.aborted) return;
    this.stopper.signal.addEventListener('abort', end);
    this.isWorking = true;
    this.reporter.trouble('NATS', undefined);
    this.parts.logger.info(`shared detection: connected to NATS at ${streams.connection.getServer()}`);
    // A process that no longer publishes still empties the spool of the time when it did.
    const roles = [this.publisher.run(streams, ender.signal), this.ownership?.run(streams, ender.signal)];
    try {
      await Promise.race([Promise.all(roles), lossOf(streams.connection)]);
    } finally {
      this.isWorking = false;
      this.stopper.signal.removeEventListener('abort', end);
      end();
      await Promise.allSettled(roles);
    }
  }
}
