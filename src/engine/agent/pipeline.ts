import type { Intake } from '../../acquisition/intake.js';
import type { Batch } from '../../acquisition/source.js';
import type { Profiles } from '../../alerts/profiles.js';
import { describeReport } from '../../alerts/request-alerts.js';
import type { Alert } from '../../model/alert.js';
import type { Report } from '../../model/interruption.js';
import type { Line } from '../../model/line.js';
import type { RecordChange, Records } from '../../store/records.js';
import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';
import { Duration } from '../../time/duration.js';
import type { Time } from '../../time/time.js';
import { Detector, type Diversion } from '../detector.js';
import type { Findings } from '../examiner.js';
import type { RuleSet } from '../rule-set.js';
import { WorkerPool } from '../workers/worker-pool.js';
import type { AgentMetrics } from './agent-metrics.js';
import { BucketRecords } from './bucket-records.js';
import { Changes } from './changes.js';
import { Committer } from './committer.js';
import { Conveyor } from './conveyor.js';
import { isFresh, LogClocks } from './log-clocks.js';
import type { Outlet } from './outlet.js';
import { Parking } from './parking.js';
import { RULE_SUMMARY, summarizeRules } from './rule-summary.js';
import type { SourceActivity } from './source-activity.js';
import { SourceAdvice } from './source-advice.js';
import { Sparings } from './sparings.js';

/** Past this many lines and overflows that wait for a lookup, sources wait too. */
export const MAX_WAITING = 10_000;
/** How long after a backlog the clock stays that of the backlog, in case there is more of it. */
const CATCH_UP_MILLIS = 5000;
const SWEEP_MILLIS = 30_000;

/** Where matches go if other machines count them. */
export interface Sharing {
  divertInto(changes: Changes): Diversion;
  onCommitted(changes: readonly RecordChange[]): void;
  congestion(): Promise<void> | undefined;
}

export interface PipelineParts {
  rules: RuleSet;
  profiles: Profiles;
  outlet: Outlet;
  records: Records;
  metrics: AgentMetrics | undefined;
  activity?: SourceActivity;
  clock: Clock;
  logger: Logger;
  threads?: number;
  sharing?: Sharing;
}

/** A batch whose lines are made, and may be with a worker. */
interface Lot {
  batch: Batch;
  from: Intake;
  area: string;
  now: Time;
  lines: Line[];
}

/** Counts batches of lines with one rule set, and stores their positions together with all they led to. */
export class Pipeline {
  readonly detector: Detector;
  readonly committer: Committer;
  private readonly conveyor: Conveyor<Lot>;
  private readonly changes = new Changes();
  private readonly bucketRecords: BucketRecords;
  private readonly parking = new Parking(this.changes);
  private readonly logClocks = new LogClocks(this.changes);
  private readonly sparings: Sparings;
  private readonly advice: SourceAdvice;
  private readonly waitingLines = new Map<Line, Promise<void>>();
  private readonly alerts: Alert[] = [];
  /** While logs lag behind the clock, timers must lag as much, or they would close buckets still being filled. */
  private lag: { millis: number; until: number };
  private sweptAt = 0;

  private constructor(private readonly parts: PipelineParts) {
    const { rules, metrics, logger, clock } = parts;
    this.bucketRecords = new BucketRecords(rules.scenarios, this.changes);
    this.sparings = new Sparings(this.changes, rules.evidence);
    this.changes.note(RULE_SUMMARY.area, RULE_SUMMARY.name, () =>
      summarizeRules(rules, this.bucketRecords.ids),
    );
    this.advice = new SourceAdvice(rules, logger);
    this.committer = new Committer(() => this.snapshot(), logger);
    const pool = new WorkerPool(rules, { threads: parts.threads, onNodeCount: metrics?.onNodeCount });
    this.conveyor = new Conveyor(pool, (lot, found) => this.finish(lot, found));
    this.lag = { millis: Infinity, until: clock.now().millis + CATCH_UP_MILLIS };
    this.detector = new Detector(rules, {
      keepsOrder: false,
      divert: parts.sharing?.divertInto(this.changes),
      parsing: metrics,
      buckets: (happening, open, match) => {
        this.bucketRecords.noteBucket(happening, open);
        metrics?.onBucket(happening, open, match);
      },
      blackholes: (hole, isOpen) => this.bucketRecords.noteBlackhole(hole, isOpen),
      onOverflow: ({ alerts, whitelisted }, event) => {
        if (whitelisted) this.sparings.note(event);
        else for (const alert of alerts) this.alerts.push(alert);
        this.committer.schedule('urgent');
      },
    });
  }

  /** Takes up where the last commit left off. */
  static async resume(parts: PipelineParts): Promise<Pipeline> {
    const pipeline = new Pipeline(parts);
    await pipeline.bucketRecords.restore(parts.records, pipeline.detector);
    await pipeline.sparings.restore(parts.records);
    await pipeline.logClocks.restore(parts.records);
    for (const waiter of await pipeline.parking.restore(parts.records)) {
      if ('text' in waiter) pipeline.park(waiter, Promise.resolve(pipeline.detector.examine(waiter)));
      else pipeline.detector.raise(waiter);
    }
    return pipeline;
  }

  /** What a source must wait for before it goes on, if anything. */
  get congestion(): Promise<unknown> | undefined {
    const isFull = this.waitingLines.size + this.detector.waiting.size >= MAX_WAITING;
    const stoppage = this.committer.outage ?? this.parts.sharing?.congestion();
    return stoppage ?? (isFull ? this.settled() : this.conveyor.congestion);
  }

  take(batch: Batch, from: Intake, area: string): void {
    const now = this.parts.clock.now();
    this.conveyor.add({ batch, from, area, now, lines: from.linesOf(batch, now) });
  }

  /** For requests that the firewall stopped. Their alerts pass no parser or scenario. */
  raiseAlerts(reports: readonly Report[]): void {
    const { rules, clock } = this.parts;
    for (const report of reports) {
      const alert = describeReport(report, clock.now(), rules, rules.environment.geoIp);
      if (alert) this.alerts.push(alert);
    }
    this.committer.schedule('usual');
  }

  /** Resolves once all the batches taken so far are counted and stored. */
  async commit(): Promise<void> {
    await this.conveyor.passed();
    await this.committer.commit();
  }

  stopWorkers(): Promise<void> {
    return this.conveyor.pool.stop();
  }

  /** To be called about once a second. */
  tick(): void {
    const now = this.parts.clock.now();
    const lagMillis = now.millis < this.lag.until ? this.lag.millis : 0;
    if (lagMillis === Infinity || !this.conveyor.isEmpty) return;
    const time = now.plus(Duration.ofMillis(-lagMillis));
    this.detector.advance(time, false);
    if (Math.abs(now.millis - this.sweptAt) >= SWEEP_MILLIS) {
      this.sweptAt = now.millis;
      this.detector.sweep(time);
    }
    if (!this.changes.isEmpty) this.committer.schedule('usual');
  }

  async settled(): Promise<void> {
    await this.conveyor.passed();
    await Promise.all(this.waitingLines.values());
    await this.detector.settled();
  }

  /** Synchronous, so that no commit can fall between the lines and their positions. */
  private finish(lot: Lot, found: readonly (Findings | undefined)[]): void {
    if (lot.batch.lines.length > 0) this.countLines(lot, found);
    for (const [name, value] of lot.batch.positions ?? [])
      this.changes.note(lot.area, name, value === undefined ? undefined : () => value);
    this.committer.schedule('usual');
  }

  private countLines({ batch, from, now, lines }: Lot, found: readonly (Findings | undefined)[]): void {
    const { metrics } = this.parts;
    const origin = from.originOf(batch);
    const startedAt = performance.now();
    const examinations: Findings[] = [];
    for (const [i, line] of lines.entries()) {
      const examination = found.at(i) ?? this.detector.examine(line);
      if (examination instanceof Promise) this.park(line, examination);
      else examinations.push(examination);
    }
    const parsedAt = performance.now();
    const usesLogTime = from.definition.shared.use_time_machine;
    const dated = examinations.findLast(({ loggedAt }) => loggedAt);
    const latest = dated?.loggedAt;
    if (latest && !usesLogTime) {
      this.logClocks.learn(batch, origin, latest, now);
      if (!batch.isBacklog || isFresh(batch, now)) this.advice.onLiveTimestamp(from, origin, latest, now);
    }
    for (const examination of examinations) {
      const time = this.logClocks.timeOf(examination) ?? (!latest && isFresh(batch, now) ? now : undefined);
      if (!time && examination.matches.length > 0) this.advice.onUndatedBacklog(from);
      this.count(examination, time);
    }
    if (dated?.line.isBacklog) this.lagBehind(this.logClocks.timeOf(dated) as Time, now, usesLogTime);
    if (batch.cut) this.advice.onCut(from, origin);
    this.advice.onLines(from, examinations);
    this.parts.activity?.onLines(from, origin, examinations, dated ? this.logClocks.timeOf(dated) : now);
    metrics?.onTimings(origin, batch.lines.length, parsedAt - startedAt, performance.now() - parsedAt);
  }

  private count(examination: Findings, time: Time | undefined): void {
    this.parts.metrics?.onLine(examination);
    // A worker sends no event, so during a rush only some of the lines are noted.
    if (examination.verdict === 'whitelisted' && examination.event) this.sparings.note(examination.event);
    this.detector.count(examination, time);
  }

  private lagBehind(time: Time, now: Time, isForGood: boolean): void {
    const until = isForGood ? Infinity : now.millis + CATCH_UP_MILLIS;
    if (until >= this.lag.until) this.lag = { millis: Math.max(0, now.millis - time.millis), until };
  }

  private park(line: Line, examined: Promise<Findings>): void {
    const counted = examined.then((examination) => {
      this.waitingLines.delete(line);
      this.count(examination, this.logClocks.timeOf(examination));
      this.committer.schedule('usual');
    });
    this.waitingLines.set(line, counted);
  }

  private snapshot(): (() => Promise<void>) | undefined {
    this.parking.note(new Set([...this.waitingLines.keys(), ...this.detector.waiting.keys()]));
    const { outlet, profiles, sharing } = this.parts;
    const changes = this.changes.take();
    const alerts = this.alerts.splice(0);
    if (changes.length + alerts.length === 0) return undefined;
    return () => outlet.commit(changes, alerts, profiles).then(() => sharing?.onCommitted(changes));
  }
}
