import type { Alert } from '../../model/alert.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { Duration } from '../../time/duration.js';
import { Bell } from './bell.js';
import { Inbox, LATE_MILLIS } from './inbox.js';
import { SPOOL } from './spool.js';
import { DamagedState, StateLog } from './state-log.js';
import type { Streams } from './streams.js';
import { Tally, type TallyParts } from './tally.js';

const TICK_MILLIS = 1000;
/** The least time from one round to the next, so that a busy partition stores many events with each commit. */
const ROUND_MILLIS = 100;
/** Past this many alerts that the outlet has not taken, events wait in NATS. */
const MAX_WAITING_ALERTS = 10_000;
const ALERTS_PER_DELIVERY = 500;

export interface PartitionParts extends TallyParts {
  stragglerMillis: number;
  clock: Clock;
  deliver(alerts: Alert[]): Promise<void>;
}

/**
 * One spell of owning a partition. Nothing leaves it, be it an acknowledgement, an alert or an event for another
 * partition, before the commit that holds it. So an owner that has been fenced off can only repeat itself.
 */
export class Partition {
  isOwned = false;
  readonly inbox: Inbox;
  private readonly log: StateLog;
  private readonly bell = new Bell();
  private isStopping = false;

  constructor(
    private readonly index: number,
    private readonly streams: Streams,
    /** By `performance.now()`. Agents may need a moment longer than the detector to get back to NATS. */
    connectedAt: number,
    private readonly parts: PartitionParts,
  ) {
    this.log = new StateLog(streams, index);
    this.inbox = new Inbox(parts.stragglerMillis, connectedAt + parts.stragglerMillis, this.bell.ring);
  }

  /** Until `stop`. After a rejection its memory is worth nothing, and the partition must be claimed anew. */
  async run(onOwned: () => void): Promise<void> {
    const { index, streams, inbox } = this;
    try {
      // Listed before the claim, so that none of them can be a later owner's.
      const outdated = await Inbox.consumersOf(streams, index);
      const claim = await this.log.claim();
      const tally = await this.restore();
      await inbox.open(streams, index, claim, outdated);
      this.isOwned = true;
      onOwned();
      await this.work(tally);
      await inbox.purgeAcknowledged(streams, index);
    } finally {
      this.isOwned = false;
      inbox.close();
    }
  }

  stop(): void {
    this.isStopping = true;
    this.bell.ring();
  }

  private async restore(): Promise<Tally> {
    const { index, parts, log } = this;
    try {
      const state = await log.read();
      const tally = new Tally(index, parts);
      await tally.restore(state).catch((cause) => {
        throw new DamagedState('a record cannot be read', { cause });
      });
      return tally;
    } catch (error) {
      if (!(error instanceof DamagedState)) throw error;
      parts.reporter.fault(
        'malformed',
        `partition ${index} starts with empty buckets, since ${error.message}`,
      );
      await log.replace(new Map());
      return new Tally(index, parts);
    }
  }

  private async work(tally: Tally): Promise<void> {
    const { inbox, parts } = this;
    const timerLag = Duration.ofMillis(-LATE_MILLIS - parts.stragglerMillis);
    let [tickAt, roundAt] = [0, 0];
    while (!this.isStopping) {
      if (inbox.failure) throw inbox.failure;
      const now = performance.now();
      const isBlocked = tally.alerts.size >= MAX_WAITING_ALERTS || tally.spool.isFull;
      const toRound = isBlocked ? Infinity : Math.max(inbox.millisToRound, roundAt - now);
      if (toRound > 0 && now < tickAt) {
        await this.bell.wait(Math.min(toRound, tickAt - now));
        continue;
      }
      const isTick = now >= tickAt;
      if (isTick) tickAt = now + TICK_MILLIS;
      if (toRound <= 0) {
        roundAt = now + ROUND_MILLIS;
        const events = await tally.count(inbox.takeRound());
        await this.commit(tally);
        inbox.acknowledge();
        parts.reporter.count('consumed', events);
      } else if (inbox.isQuiet) {
        await tally.idle(parts.clock.now().plus(timerLag));
        await this.commit(tally);
      }
      await this.passOn(tally);
      await this.commit(tally);
      if (!isTick) continue;
      await inbox.purgeAcknowledged(this.streams, this.index);
      await this.log.rewriteIfLong();
    }
  }

  private async commit({ changes, spool }: Tally): Promise<void> {
    if (changes.isEmpty) return;
    const taken = changes.take();
    await this.log.commit(taken);
    spool.accept(taken);
  }

  /** What is refused stays in the state, and is tried again at the next tick. */
  private async passOn(tally: Tally): Promise<void> {
    const { spool, changes, alerts } = tally;
    const forget = (names: string[]): void => {
      for (const name of names) changes.note(SPOOL, name, undefined);
    };
    if (alerts.size > 0)
      await this.attempt('store alerts', async () => {
        while (alerts.size > 0) {
          const oldest = [...alerts.values()].slice(0, ALERTS_PER_DELIVERY);
          await this.parts.deliver(oldest);
          tally.forgetAlerts(oldest);
        }
      });
    if (!spool.isEmpty)
      await this.attempt('pass on overflows', async () => {
        while (!spool.isEmpty) await spool.publish(this.streams, forget);
      });
  }

  private async attempt(what: string, work: () => Promise<void>): Promise<void> {
    const cause = await work().then(
      () => undefined,
      (error) => `cannot ${what}: ${describeError(error)}; they wait in NATS`,
    );
    this.parts.reporter.trouble(what, cause);
  }
}
