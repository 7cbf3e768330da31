import type { Notice, Outbox } from '../store/outbox.js';
import { counted } from '../text/terminal.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { unlessAborted } from '../time/pause.js';
import type { Channel } from './channels.js';
import type { DeliveryCounts, Loss } from './delivery-counts.js';
import { DeliveryFailure } from './notifier.js';
import { batchSize, dueAt, retryMillis, takesSeveral } from './pacing.js';
import { sendOnce } from './sending.js';

/** In case a nudge gets lost. */
const POLL_MILLIS = 5000;
/** How long a stop waits for the message on its way. One that is cut off is sent again. */
const GRACE_MILLIS = 5000;
/** Then the size of batches is chosen anew. */
const NOTICES_PER_FLUSH = 1000;

export interface CourierParts {
  outbox: Outbox;
  counts: DeliveryCounts;
  clock: Clock;
  /** Resolves after that time, or as soon as `signal` aborts. */
  pause(millis: number, signal: AbortSignal): Promise<void>;
}

/** Empties the outbox of one channel. A notice is removed only after its receiver has it. */
export class Courier {
  private readonly name: string;
  private readonly stopper = new AbortController();
  private readonly canceller = new AbortController();
  private readonly ended: Promise<void>;
  private waker = new AbortController();
  /** Sent or given up, but still in the outbox. While the store takes no writes, they must not be sent over and over. */
  private settled: number[] = [];
  private flushedAt: number;
  private failures = 0;
  private lastFault = '';

  constructor(
    private readonly channel: Channel,
    private readonly parts: CourierParts,
  ) {
    this.name = channel.settings.name;
    this.flushedAt = parts.clock.now().millis;
    this.ended = this.run();
  }

  /** Says that the outbox may have changed. It does not cut a back-off short. */
  nudge(): void {
    this.waker.abort();
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    this.nudge();
    const grace = setTimeout(() => this.canceller.abort(), GRACE_MILLIS);
    await this.ended;
    clearTimeout(grace);
  }

  private async run(): Promise<void> {
    const { outbox, clock, pause } = this.parts;
    const { signal } = this.stopper;
    while (!signal.aborted) {
      if (this.waker.signal.aborted) this.waker = new AbortController();
      try {
        await this.remove([]);
        const backlog = await unlessAborted(outbox.backlog(this.name), signal);
        const wait = dueAt(this.channel.settings, backlog, this.flushedAt) - clock.now().millis;
        if (wait > 0) await pause(Math.min(wait, POLL_MILLIS), this.waker.signal);
        else await this.flush(backlog.count);
      } catch (error) {
        if (error === signal.reason) return;
        this.complain(`cannot use the outbox: ${describeError(error)}`);
        await pause(POLL_MILLIS, signal);
      }
    }
  }

  private async flush(waiting: number): Promise<void> {
    this.flushedAt = this.parts.clock.now().millis;
    let size = batchSize(this.channel.settings, waiting);
    // Whole batches only, unless that is all there is.
    let left = Math.min(waiting, size * Math.ceil(NOTICES_PER_FLUSH / size));
    while (left > 0 && !this.stopper.signal.aborted) {
      const notices = await this.parts.outbox.next(this.name, Math.min(size, left));
      if (notices.length === 0) return;
      const settled = await this.deliver(notices);
      if (settled === 'too many') size = notices.length >> 1;
      else left -= settled;
    }
  }

  /** Returns how many have left the outbox. */
  private async deliver(notices: Notice[]): Promise<number | 'too many'> {
    const { channel } = this;
    const alerts = notices.map(({ alert }) => alert);
    let text: string;
    try {
      text = channel.render(alerts);
      const isFlood = alerts.length > 1 && channel.settings.group_threshold === 0;
      if (isFlood && !takesSeveral(channel.render(alerts.slice(0, 1)), text)) return 'too many';
    } catch (error) {
      return notices.length > 1 ? 'too many' : this.giveUp(notices, 'template', error);
    }
    try {
      await sendOnce(channel, text, this.canceller.signal);
    } catch (error) {
      return this.canceller.signal.aborted ? 0 : this.fail(notices, error);
    }
    this.parts.counts.delivered(this.name, notices.length);
    await this.remove(notices);
    if (this.failures > 0) channel.logger.info(`notification ${this.name}: delivering again`);
    channel.logger.debug(`notification ${this.name}: delivered ${counted(notices.length, 'alert')}`);
    this.failures = 0;
    this.lastFault = '';
    return notices.length;
  }

  private async fail(notices: Notice[], error: unknown): Promise<number | 'too many'> {
    const { outbox, counts, pause } = this.parts;
    const { retryAfterMillis, isAboutText } = error instanceof DeliveryFailure ? error.advice : {};
    counts.failed(this.name);
    if (isAboutText) return notices.length > 1 ? 'too many' : this.giveUp(notices, 'refused', error);
    const maxRetry = this.channel.settings.max_retry || Infinity;
    const spent = notices.filter(({ attempts }) => attempts >= maxRetry);
    await outbox.noteFailure(notices);
    if (spent.length > 0) await this.giveUp(spent, 'retries', error);
    else this.complain(`${describeError(error)}; Weir will try again`);
    await pause(retryMillis(++this.failures, retryAfterMillis), this.stopper.signal);
    return spent.length;
  }

  private async giveUp(notices: Notice[], loss: Loss, cause: unknown): Promise<number> {
    const [{ alert }] = notices as [Notice];
    const others = notices.length > 1 ? ` and ${notices.length - 1} more` : '';
    this.parts.counts.lost(this.name, loss, notices.length);
    this.channel.logger.error(
      `notification ${this.name}: gave up the alert ${alert.scenario} on ${alert.source.value}${others}: ${describeError(cause)}`,
    );
    await this.remove(notices);
    return notices.length;
  }

  private async remove(notices: Notice[]): Promise<void> {
    this.settled.push(...notices.map(({ id }) => id));
    if (this.settled.length > 0) await this.parts.outbox.remove(this.settled);
    this.settled = [];
  }

  private complain(fault: string): void {
    this.channel.logger[fault === this.lastFault ? 'debug' : 'warn'](`notification ${this.name}: ${fault}`);
    this.lastFault = fault;
  }
}
