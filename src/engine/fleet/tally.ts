import { randomUUID } from 'node:crypto';
import type { Alert } from '../../model/alert.js';
import type { BucketObserver } from '../../scenarios/bucket-set.js';
import type { Scenario } from '../../scenarios/scenario.js';
import { printable } from '../../text/terminal.js';
import { describeError } from '../../text/user-error.js';
import { Time } from '../../time/time.js';
import { BucketRecords } from '../agent/bucket-records.js';
import { Changes } from '../agent/changes.js';
import { restoreEvent, type StoredTime, storeTime } from '../agent/event-codec.js';
import { Detector } from '../detector.js';
import type { RuleSet } from '../rule-set.js';
import { type Delivery, LATE_MILLIS } from './inbox.js';
import type { Entry, Message } from './message.js';
import type { FleetReporter } from './reporter.js';
import { Router } from './router.js';
import type { ScenarioLabels } from './scenario-labels.js';
import { MARKS, SenderMarks } from './sender-marks.js';
import { SPOOL, Spool } from './spool.js';
import type { State } from './state-log.js';

const ALERTS = 'alerts';
const CLOCK = { area: 'clock', name: 'latest' };
/** A shared bucket keeps events, and they take about this many times the memory of lines. */
const EVENT_WEIGHT = 8;
/** Buckets that have run empty are kept this long, for events that are still in a spool. */
const GRACE_MILLIS = 10 * 60_000;
const SWEEP_MILLIS = 30_000;

export interface TallyParts {
  agent: string;
  partitions: number;
  maxSpoolBytes: number;
  rules: RuleSet;
  labels: ScenarioLabels;
  reporter: FleetReporter;
  onBucket?: BucketObserver;
}

interface Arrival {
  entry: Entry;
  time: Time;
  message: Message;
}

/** One partition's buckets and what they have led to, without I/O. All that happens to it is noted in `changes`. */
export class Tally {
  readonly changes = new Changes();
  /** Overflows that a scenario groups into another partition. */
  readonly spool: Spool;
  /** By receipt. They stay in the state until an outlet has them. */
  readonly alerts = new Map<string, Alert>();
  private readonly marks = new SenderMarks(this.changes);
  private readonly bucketRecords: BucketRecords;
  private readonly detector: Detector;
  private latest = Time.ZERO;
  private sweptAt = -Infinity;

  constructor(
    home: number,
    private readonly parts: TallyParts,
  ) {
    const { rules, partitions, maxSpoolBytes, reporter, onBucket } = parts;
    const { changes } = this;
    this.spool = new Spool(partitions, maxSpoolBytes / partitions, reporter);
    this.bucketRecords = new BucketRecords(rules.scenarios, changes);
    const maxBuckets = rules.maxBuckets && Math.ceil(rules.maxBuckets / EVENT_WEIGHT / partitions);
    this.detector = new Detector(
      { ...rules, maxBuckets },
      {
        keepsOrder: true,
        divert: new Router({ ...parts, home, spool: this.spool, changes }).divert,
        buckets: (happening, bucket) => {
          this.bucketRecords.noteBucket(happening, bucket);
          if (happening !== 'poured') onBucket?.(happening, bucket);
        },
        blackholes: (hole, isOpen) => this.bucketRecords.noteBlackhole(hole, isOpen),
        onOverflow: ({ alerts, whitelisted }) => {
          if (!whitelisted) for (const alert of alerts) this.raise(alert);
        },
      },
    );
  }

  async restore(state: State): Promise<void> {
    const valuesIn = (area: string): Map<string, string> => state.get(area) ?? new Map();
    await this.bucketRecords.restore({ read: async (area) => valuesIn(area) }, this.detector);
    this.marks.restore(valuesIn(MARKS));
    this.spool.restore(valuesIn(SPOOL));
    for (const [receipt, text] of valuesIn(ALERTS)) this.alerts.set(receipt, JSON.parse(text));
    const latest = valuesIn(CLOCK.area).get(CLOCK.name);
    if (latest) this.latest = new Time(...(JSON.parse(latest) as StoredTime));
  }

  /** Counts a round in the order of its events' times, and gives their number. */
  async count(round: readonly Delivery[]): Promise<number> {
    const arrivals = round.flatMap((delivery) => this.admit(delivery));
    for (const arrival of arrivals.sort((a, b) => a.time.nanosSince(b.time)))
      this.guarded(() => this.pour(arrival));
    if (arrivals.length > 0) this.changes.note(CLOCK.area, CLOCK.name, () => storeTime(this.latest));
    this.sweepNowAndThen(this.latest);
    await this.detector.settled();
    return arrivals.length;
  }

  /** Fires the counters that are due by `time`, while no events come. */
  async idle(time: Time): Promise<void> {
    this.guarded(() => this.detector.advance(time, false));
    this.sweepNowAndThen(time);
    await this.detector.settled();
  }

  forgetAlerts(alerts: readonly Alert[]): void {
    for (const { receipt = '' } of alerts) {
      this.alerts.delete(receipt);
      this.changes.note(ALERTS, receipt, undefined);
    }
  }

  /** An alert leaves only once it is in the state, so whoever sends it again sends the same receipt. */
  private raise(alert: Alert): void {
    const receipt = randomUUID();
    const marked = { ...alert, receipt };
    this.alerts.set(receipt, marked);
    this.changes.note(ALERTS, receipt, () => marked);
  }

  private admit({ message, position, arrivedAt }: Delivery): Arrival[] {
    const { reporter } = this.parts;
    if (typeof message === 'string') {
      reporter.fault('malformed', `dropped a message, since ${message}`);
      return [];
    }
    if (!this.marks.advance(message, position)) {
      reporter.count('repeated', message.entries.length);
      return [];
    }
    return message.entries.map((entry) => {
      const time = new Time(...entry.at);
      if (time.millis <= arrivedAt + LATE_MILLIS) return { entry, time, message };
      // One wrong clock must not fire every counter and end every blackhole.
      const agent = printable(message.agent);
      reporter.fault(
        'future',
        `the clock of ${agent} is ahead of that of NATS; its events count at their arrival`,
      );
      return { entry, time: Time.ofMillis(arrivedAt), message };
    });
  }

  private pour({ entry, time: stated, message }: Arrival): void {
    const behindMillis = this.latest.nanosSince(stated) / 1e6;
    // Agents commit at different moments. A bucket would take each little step back for time in which it leaks.
    const time = behindMillis > 0 && behindMillis <= 2 * LATE_MILLIS ? this.latest : stated;
    if (behindMillis > 2 * LATE_MILLIS) this.parts.reporter.count('late', 1);
    else this.latest = time;
    const event = restoreEvent(entry.event);
    this.detector.advance(time, event.line.isBacklog);
    for (const [index, group, distinct, cancels] of entry.matches) {
      const scenario = this.scenarioOf(message, index);
      if (scenario)
        this.detector.pour(
          { scenario, trace: event, group, distinct: distinct ?? undefined, cancels },
          time,
          entry.depth,
        );
    }
  }

  private scenarioOf({ scenarios, agent }: Message, index: number): Scenario | undefined {
    const { labels, reporter } = this.parts;
    const label = scenarios[index];
    if (!label) throw new Error('it names no scenario');
    const found = labels.find(label);
    if (found?.isSame) return found.scenario;
    const [name, who] = [printable(label[0]), printable(agent)];
    if (found)
      reporter.fault('different_scenario', `${name} differs on ${who}; this detector's version counts`);
    else
      reporter.fault(
        'unknown_scenario',
        `${who} sends events for ${name}, which this detector lacks; install it here`,
      );
    return found?.scenario;
  }

  /** An event that throws would otherwise come again, and stop its partition for good. */
  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.parts.reporter.fault('malformed', `dropped an event: ${describeError(error)}`);
    }
  }

  private sweepNowAndThen(time: Time): void {
    if (time.millis - this.sweptAt < SWEEP_MILLIS) return;
    this.sweptAt = time.millis;
    this.detector.sweep(Time.ofMillis(time.millis - GRACE_MILLIS));
  }
}
