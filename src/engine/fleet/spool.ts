import { randomBytes } from 'node:crypto';
import type { RecordChange } from '../../store/records.js';
import type { FleetReporter } from './reporter.js';
import type { Streams } from './streams.js';

/** A record's name is a sequence and a partition. Its value is the number of events, a space, and the message. */
export const SPOOL = 'shared events';
const MESSAGES_PER_TURN = 256;

interface Parcel {
  name: string;
  partition: number;
  events: number;
  body: Buffer;
}

/** The messages that are stored, and that NATS has not yet taken. */
export class Spool {
  readonly sender = randomBytes(12).toString('base64url');
  bytes = 0;
  events = 0;
  /** Oldest first. */
  private readonly parcels = new Map<string, Parcel>();
  private sequence = 0;

  constructor(
    private readonly partitions: number,
    private readonly maxBytes: number,
    private readonly reporter: FleetReporter,
  ) {}

  get isEmpty(): boolean {
    return this.parcels.size === 0;
  }

  get isFull(): boolean {
    return this.bytes >= this.maxBytes;
  }

  nextSequence(): number {
    return ++this.sequence;
  }

  nameOf(sequence: number, partition: number): string {
    return `${String(sequence).padStart(16, '0')} ${partition}`;
  }

  restore(stored: ReadonlyMap<string, string>): void {
    this.accept([...stored.keys()].sort().map((name) => ({ area: SPOOL, name, value: stored.get(name) })));
  }

  /** Takes the messages among changes that have been committed. */
  accept(changes: readonly RecordChange[]): void {
    for (const { area, name, value } of changes) {
      if (area !== SPOOL || value === undefined || this.parcels.has(name)) continue;
      const [sequence = 0, partition = 0] = name.split(' ').map(Number);
      const body = Buffer.from(value.slice(value.indexOf(' ') + 1));
      const events = Number.parseInt(value, 10);
      // If the number of partitions has changed since, the detector passes the events on.
      this.parcels.set(name, { name, partition: partition % this.partitions, events, body });
      this.sequence = Math.max(this.sequence, sequence);
      this.bytes += body.length;
      this.events += events;
    }
  }

  /**
   * Publishes the oldest, and has `forget` delete their records. A detector drops what is not past the last
   * sequence of its sender, so within a partition each message waits until NATS has the one before.
   */
  async publish(streams: Streams, forget: (names: string[]) => unknown): Promise<void> {
    const lanes = new Map<number, Parcel[]>();
    let taken = 0;
    for (const parcel of this.parcels.values()) {
      if (taken++ === MESSAGES_PER_TURN) break;
      lanes.set(parcel.partition, [...(lanes.get(parcel.partition) ?? []), parcel]);
    }
    const sent: Parcel[] = [];
    const outcomes = await Promise.allSettled(
      [...lanes].map(async ([partition, parcels]) => {
        for (const parcel of parcels) {
          await streams.client.publish(streams.subjectOf('events', partition), parcel.body);
          sent.push(parcel);
        }
      }),
    );
    if (sent.length > 0) await forget(sent.map(({ name }) => name));
    for (const { name, body, events } of sent) {
      this.parcels.delete(name);
      this.bytes -= body.length;
      this.events -= events;
      this.reporter.count('published', events);
      this.reporter.count('publishedBytes', body.length);
    }
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (failure) throw failure.reason;
  }
}
