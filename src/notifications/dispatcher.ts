import type { Logger } from '../text/logger.js';
import { counted } from '../text/terminal.js';
import { describeError } from '../text/user-error.js';
import type { Channels } from './channels.js';
import { Courier, type CourierParts } from './courier.js';

export const MAX_WAITING_DAYS = 7;
const DAY_MILLIS = 86_400_000;

/** A courier for each channel, so that none waits for another. */
export class Dispatcher {
  private channels: Channels | undefined;
  private couriers: Courier[] = [];
  private overflows: Map<string, number> | undefined;

  constructor(
    private readonly parts: CourierParts,
    private readonly logger: Logger,
  ) {}

  /** Takes the place of the channels before. It does not wait for plugins. */
  async serve(channels: Channels): Promise<void> {
    await this.stop();
    this.channels = channels;
    await this.tidy();
    void channels.start();
    this.couriers = channels.all.map((channel) => new Courier(channel, this.parts));
  }

  nudge(): void {
    for (const courier of this.couriers) courier.nudge();
  }

  async stop(): Promise<void> {
    await Promise.all(this.couriers.splice(0).map((courier) => courier.stop()));
    await this.channels?.close();
    this.channels = this.overflows = undefined;
  }

  /** Gives up what is too old, and reports what writers have pushed out of a full outbox. */
  async tidy(): Promise<void> {
    if (this.channels)
      await this.countLosses().catch((error) =>
        this.logger.error(`cannot tidy the outbox: ${describeError(error)}`),
      );
  }

  private async countLosses(): Promise<void> {
    const { outbox, counts, clock } = this.parts;
    const report = (channel: string, count: number, why: string): void =>
      this.logger.error(`notification ${channel}: gave up ${counted(count, 'alert')} ${why}`);
    for (const [channel, count] of await outbox.expire(clock.now().millis - MAX_WAITING_DAYS * DAY_MILLIS)) {
      counts.lost(channel, 'expired', count);
      report(channel, count, `after ${MAX_WAITING_DAYS} days`);
    }
    const overflows = await outbox.overflows();
    const before = this.overflows ?? overflows;
    this.overflows = overflows;
    for (const [channel, total] of overflows) {
      const count = total - (before.get(channel) ?? 0);
      counts.lost(channel, 'overflow', count);
      if (count > 0) report(channel, count, 'to make room for newer ones');
    }
  }

  async reportMetrics(): Promise<string> {
    const { outbox, counts } = this.parts;
    const waiting: [string, number][] = [];
    try {
      if (this.channels) await this.countLosses();
      for (const { settings } of this.channels?.all ?? [])
        waiting.push([settings.name, (await outbox.backlog(settings.name)).count]);
    } catch {
      // The couriers say that the store is away. The counts are of use all the more.
    }
    return counts.report(waiting);
  }
}
