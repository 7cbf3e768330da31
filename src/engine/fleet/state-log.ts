import { promisify } from 'node:util';
import { constants, deflate, inflate } from 'node:zlib';
import type { StoredMsg } from '@nats-io/jetstream';
import type { RecordChange } from '../../store/records.js';
import { MIB } from '../../text/text-file.js';
import { MAX_MESSAGE_BYTES, type Streams } from './streams.js';

/** Of one partition's state, uncompressed. */
const MAX_STATE_BYTES = 1024 * MIB;
/** A log is rewritten when it has grown by this many messages, or by this many bytes and its first size. */
const REWRITE_AFTER = { messages: 500, bytes: 4 * MIB };
/** A message starts with whether its commit is the whole state, its own index, and the number of parts. */
const HEAD_BYTES = 9;
const [TAB, LINE_FEED] = [9, 10];

/** Values by area and name. */
export type State = Map<string, Map<string, string>>;

export class DamagedState extends Error {}

/**
 * A partition's state, as a log of commits on one subject. NATS takes a message only if the subject's last one is
 * still the writer's own. So a claim, which is an empty message, fences off every earlier owner, however long
 * that has been stalled. A commit in several parts counts only if all of them are there.
 */
export class StateLog {
  private readonly stream: string;
  private readonly subject: string;
  private last = 0;
  private growth = { messages: 0, bytes: 0 };
  private baseBytes = 0;

  constructor(
    private readonly streams: Streams,
    partition: number,
  ) {
    this.stream = streams.nameOf('state');
    this.subject = streams.subjectOf('state', partition);
  }

  /** Gives a number that is higher than that of any earlier claim. */
  async claim(): Promise<number> {
    const latest = await this.streams.manager.streams.getMessage(this.stream, { last_by_subj: this.subject });
    this.last = latest?.seq ?? 0;
    await this.append(Buffer.alloc(0));
    return this.last;
  }

  async read(): Promise<State> {
    const state: State = new Map();
    let parts: Buffer[] = [];
    this.growth = { messages: 0, bytes: 0 };
    for (let message = await this.after(0); message; message = await this.after(message.seq)) {
      const bytes = Buffer.from(message.data);
      this.growth.messages++;
      this.growth.bytes += bytes.length;
      const index = bytes.length > HEAD_BYTES ? bytes.readUInt32BE(1) : undefined;
      if (index !== parts.length) parts = [];
      if (index !== parts.length) continue;
      if (parts.push(bytes.subarray(HEAD_BYTES)) < bytes.readUInt32BE(5)) continue;
      const packed = Buffer.concat(parts.splice(0));
      if (bytes[0] === 1) {
        state.clear();
        this.startAfresh(packed.length);
      }
      await unpackInto(state, packed);
    }
    return state;
  }

  async commit(changes: readonly RecordChange[]): Promise<void> {
    await this.write(await pack(changes), false);
  }

  /** Keeps short what the next owner has to read. */
  async rewriteIfLong(): Promise<void> {
    const { messages, bytes } = this.growth;
    if (messages >= REWRITE_AFTER.messages || bytes >= REWRITE_AFTER.bytes + this.baseBytes)
      await this.replace(await this.read());
  }

  async replace(state: State): Promise<void> {
    const before = this.last;
    const packed = await pack(
      [...state].flatMap(([area, values]) => [...values].map(([name, value]) => ({ area, name, value }))),
    );
    await this.write(packed, true);
    this.startAfresh(packed.length);
    await this.streams.manager.streams.purge(this.stream, { filter: this.subject, seq: before + 1 });
  }

  private startAfresh(baseBytes: number): void {
    this.growth = { messages: 0, bytes: 0 };
    this.baseBytes = baseBytes;
  }

  private after(sequence: number): Promise<StoredMsg | null> {
    const next = { seq: sequence + 1, next_by_subj: this.subject };
    return this.streams.manager.streams.getMessage(this.stream, next);
  }

  private async write(packed: Buffer, isWhole: boolean): Promise<void> {
    const size = MAX_MESSAGE_BYTES - HEAD_BYTES;
    const count = Math.ceil(packed.length / size);
    for (let index = 0; index < count; index++) {
      const head = Buffer.alloc(HEAD_BYTES, Number(isWhole));
      head.writeUInt32BE(index, 1);
      head.writeUInt32BE(count, 5);
      await this.append(Buffer.concat([head, packed.subarray(index * size, (index + 1) * size)]));
    }
  }

  private async append(bytes: Buffer): Promise<void> {
    const expect = { lastSubjectSequence: this.last };
    this.last = (await this.streams.client.publish(this.subject, bytes, { expect })).seq;
    this.growth.messages++;
    this.growth.bytes += bytes.length;
  }
}

/** A line for each change. Values are JSON, and so hold no line feed. */
function pack(changes: readonly RecordChange[]): Promise<Buffer> {
  const lines = changes.map(({ area, name, value }) =>
    Buffer.from(`${JSON.stringify([area, name])}\t${value ?? ''}\n`),
  );
  return promisify(deflate)(Buffer.concat(lines), { level: constants.Z_BEST_SPEED, chunkSize: MIB / 8 });
}

async function unpackInto(state: State, packed: Buffer): Promise<void> {
  try {
    const bytes = await promisify(inflate)(packed, { maxOutputLength: MAX_STATE_BYTES });
    for (let start = 0; start < bytes.length; ) {
      const [tab, end] = [bytes.indexOf(TAB, start), bytes.indexOf(LINE_FEED, start)];
      if (tab < 0 || end < tab) throw new Error('a line is not whole');
      const [area, name]: [string, string] = JSON.parse(bytes.toString('utf8', start, tab));
      const values = state.get(area) ?? new Map<string, string>();
      state.set(area, values);
      if (end > tab + 1) values.set(name, bytes.toString('utf8', tab + 1, end));
      else values.delete(name);
      start = end + 1;
    }
  } catch (cause) {
    throw new DamagedState('a commit cannot be read', { cause });
  }
}
