import { AckPolicy, type JsMsg } from '@nats-io/jetstream';
import { nanos } from '@nats-io/transport-node';
import { pullInOrder } from '../../net/nats-pull.js';
import { MIB } from '../../text/text-file.js';
import { Bell } from './bell.js';
import { type Message, parseMessage } from './message.js';
import type { Streams } from './streams.js';

/** An event is late if it reaches NATS this long after its time. */
export const LATE_MILLIS = 2000;
/** The most that is put in order, counted and stored at once. */
const FULL_ROUND = { messages: 10_000, bytes: 16 * MIB };
const MESSAGES_PER_PULL = 32;
const ACK_WAIT_MILLIS = 60_000;
const REQUEST_MILLIS = 5000;

export interface Delivery {
  /** Or what is wrong with it. */
  message: Message | string;
  position: number;
  /** By the clock of NATS. */
  arrivedAt: number;
}

/**
 * Gathers a partition's messages into rounds. After an outage each agent sends all that it has spooled, so a round
 * with late events stays open for the other agents' share of the same minutes.
 */
export class Inbox {
  /** Why no more will come. */
  failure: unknown;
  /** What the stream holds beyond the messages that have come. */
  private pending = 0;
  private round: { delivery: Delivery; envelope: JsMsg }[] = [];
  private unacknowledged: typeof this.round = [];
  /** Positions in the stream. */
  private counted = 0;
  private purged = 0;
  private bytes = 0;
  private hasLateEvents = false;
  private readonly closer = new AbortController();
  private readonly room = new Bell();

  constructor(
    private readonly stragglerMillis: number,
    /** By `performance.now()`. */
    private openUntil: number,
    private readonly onNews: () => void,
  ) {}

  /** The durable consumers that a partition has had. The client's own list leaves out those without a leader. */
  static async consumersOf(streams: Streams, partition: number): Promise<string[]> {
    const subject = `$JS.API.CONSUMER.NAMES.${streams.nameOf('events')}`;
    const answer = await streams.connection.request(subject, '', { timeout: REQUEST_MILLIS });
    const { consumers, error } = answer.json<{ consumers?: string[]; error?: { description: string } }>();
    if (error) throw new Error(error.description);
    return (consumers ?? []).filter((name) => name.startsWith(`partition-${partition}-`));
  }

  /** Each owner has its own consumer, which starts at the oldest message that has not been purged. */
  async open(streams: Streams, partition: number, claim: number, outdated: string[]): Promise<void> {
    const stream = streams.nameOf('events');
    const { consumers } = streams.manager;
    // One that stays does no harm, and the next claim tries again.
    for (const name of outdated) consumers.delete(stream, name).catch(() => undefined);
    const info = await consumers.add(stream, {
      durable_name: `partition-${partition}-${claim}`,
      filter_subject: streams.subjectOf('events', partition),
      ack_policy: AckPolicy.All,
      ack_wait: nanos(ACK_WAIT_MILLIS),
      max_ack_pending: 2 * FULL_ROUND.messages,
    });
    this.pending = info.num_pending;
    const consumer = streams.client.consumers.getConsumerFromInfo(info);
    this.gather(pullInOrder(consumer, MESSAGES_PER_PULL, this.closer.signal)).catch((error) => {
      this.failure = error;
      this.onNews();
    });
  }

  get lag(): { messages: number; since: number | undefined } {
    const { round, unacknowledged, pending } = this;
    const oldest = unacknowledged[0] ?? round[0];
    return { messages: pending + round.length + unacknowledged.length, since: oldest?.delivery.arrivedAt };
  }

  /** Whether time may move on without events, since none that would come earlier is expected. */
  get isQuiet(): boolean {
    return this.round.length === 0 && this.pending === 0 && performance.now() >= this.openUntil;
  }

  /** 0 if a round is ready. */
  get millisToRound(): number {
    if (this.isFull) return 0;
    if (this.round.length === 0) return Infinity;
    const left = this.openUntil - performance.now();
    // More is on its way. The wait is bounded all the same, since that count is only as of the last message.
    return Math.max(0, this.pending > 0 ? left + LATE_MILLIS : left);
  }

  /** They come again, to this owner or the next, until they are acknowledged and purged. */
  takeRound(): Delivery[] {
    this.unacknowledged = this.round;
    this.round = [];
    this.bytes = 0;
    this.hasLateEvents = false;
    this.room.ring();
    return this.unacknowledged.map(({ delivery }) => delivery);
  }

  acknowledge(): void {
    const round = this.unacknowledged.splice(0);
    round.at(-1)?.envelope.ack();
    for (const { delivery } of round) this.counted = Math.max(this.counted, delivery.position);
  }

  /** Makes room in the stream. */
  async purgeAcknowledged(streams: Streams, partition: number): Promise<void> {
    const { counted } = this;
    if (counted === this.purged) return;
    const filter = streams.subjectOf('events', partition);
    await streams.manager.streams.purge(streams.nameOf('events'), { filter, seq: counted + 1 });
    this.purged = counted;
  }

  close(): void {
    this.closer.abort();
    this.room.ring();
  }

  private get isFull(): boolean {
    return this.round.length >= FULL_ROUND.messages || this.bytes >= FULL_ROUND.bytes;
  }

  private async gather(bunches: AsyncIterable<JsMsg[]>): Promise<void> {
    for await (const envelopes of bunches) {
      for (const envelope of envelopes) {
        this.pending = envelope.info.pending;
        const arrivedAt = envelope.time.getTime();
        this.add({ message: parseMessage(envelope.data), position: envelope.seq, arrivedAt }, envelope);
        while (this.isFull && !this.closer.signal.aborted) await this.room.wait(ACK_WAIT_MILLIS);
      }
    }
  }

  private add(delivery: Delivery, envelope: JsMsg): void {
    const { message, arrivedAt } = delivery;
    const isLate =
      typeof message === 'object' &&
      message.entries.some(
        ({ at: [seconds, nanos] }) => arrivedAt - seconds * 1000 - nanos / 1e6 > LATE_MILLIS,
      );
    const wait = isLate && !this.hasLateEvents ? this.stragglerMillis : 0;
    if (wait > 0 || this.round.length === 0)
      this.openUntil = Math.max(this.openUntil, performance.now() + wait);
    this.hasLateEvents ||= isLate;
    this.bytes += envelope.data.length;
    this.round.push({ delivery, envelope });
    this.onNews();
  }
}
