import { decode } from '../../text/encoding.js';
import type { FollowContext } from '../source.js';
import { type Format, parseMessage, withoutPriority } from './message.js';
import { singleLine } from './syslog-line.js';

const MAX_BATCH_LINES = 4096;
/** What a waiting line costs besides its text, so that tiny messages fill the inbox too. */
const OVERHEAD_BYTES = 128;
const WARNING_INTERVAL_MILLIS = 60_000;

interface Pile extends Record<Format, number> {
  from: string;
  lines: string[];
  cut: number;
  bytes: number;
}

export type DropReason = 'queue_full' | 'incomplete';

/** Holds the messages that arrive during a delivery, and makes the next batches of them. */
export class Inbox {
  /** The size of all that is not yet delivered. */
  bytes = 0;
  /** Called whenever `bytes` has fallen. */
  onRoom = (): void => {};
  private readonly piles = new Map<string, Pile[]>();
  private delivering: Promise<void> | undefined;
  private readonly warnedAt = new Map<string, number>();

  constructor(
    private readonly context: FollowContext,
    private readonly parsesHeaders: boolean,
    private readonly fail: (error: unknown) => void,
  ) {}

  add(sender: string, bytes: Buffer, isCut: boolean): void {
    const text = singleLine(decode(bytes));
    const { line, format } =
      this.parsesHeaders && text !== ''
        ? parseMessage(text, sender, this.context.clock)
        : { line: withoutPriority(text), format: undefined };
    if (line === '') return;
    const pile = this.pileOf(sender);
    const size = line.length + OVERHEAD_BYTES;
    pile.lines.push(line);
    pile.bytes += size;
    this.bytes += size;
    if (isCut) pile.cut++;
    if (format) pile[format]++;
    this.delivering ??= this.deliverAll().catch(this.fail);
  }

  countDrop(reason: DropReason, explanation: string): void {
    const help = 'Syslog messages that were received and dropped.';
    this.context.count({ name: 'cs_syslogsource_dropped_total', help, labels: { reason } });
    this.warn(reason, explanation);
  }

  /** At most once a minute for each topic: senders must not be able to fill Weir's own log. */
  warn(topic: string, message: string): void {
    const now = this.context.clock.now().millis;
    if (Math.abs(now - (this.warnedAt.get(topic) ?? -Infinity)) < WARNING_INTERVAL_MILLIS) return;
    this.warnedAt.set(topic, now);
    this.context.logger.warn(message);
  }

  async emptied(): Promise<void> {
    await this.delivering;
  }

  private pileOf(from: string): Pile {
    const piles = this.piles.get(from) ?? [];
    const last = piles.at(-1);
    if (last && last.lines.length < MAX_BATCH_LINES) return last;
    const pile = { from, lines: [], cut: 0, bytes: 0, rfc3164: 0, rfc5424: 0 };
    this.piles.set(from, [...piles, pile]);
    return pile;
  }

  private async deliverAll(): Promise<void> {
    // Lets the rest of what the network has ready join the first message.
    await new Promise(setImmediate);
    while (this.piles.size > 0) {
      const senders = [...this.piles.values()];
      this.piles.clear();
      await Promise.all(senders.map((piles) => this.deliver(piles)));
    }
    this.delivering = undefined;
  }

  private async deliver(piles: Pile[]): Promise<void> {
    const help = 'Syslog messages whose header was understood.';
    for (const { from, lines, cut, bytes, ...formats } of piles) {
      for (const [type, amount] of Object.entries(formats)) {
        const metric = { name: 'cs_syslogsource_parsed_total', help, labels: { source: from, type } };
        if (amount > 0) this.context.count(metric, amount);
      }
      await this.context.deliver({ from, lines, cut });
      this.bytes -= bytes;
      this.onRoom();
    }
  }
}
