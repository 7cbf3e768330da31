import { describeError } from '../../text/user-error.js';
import { Fragments } from './fragments.js';
import {
  actionsWithin,
  answerHello,
  disconnectFrame,
  FINAL_FLAG,
  FRAME,
  HEAD_BYTES,
  LENGTH_BYTES,
  MAX_FRAME_BYTES,
  Message,
} from './frames.js';
import { Outbox } from './outbox.js';
import { ProtocolError, Reader, STATUS } from './wire.js';

/**
 * Gives the actions of the ACK, the most important first, since those that overflow the frame are dropped.
 * There must be one at least: early HAProxy 3.1 stalls on none. `frameBytes` is the agreed size of a frame.
 */
export type Responder = (messages: Message[], frameBytes: number) => Buffer | Promise<Buffer>;

export interface Peer {
  send(bytes: Buffer): void;
  warn(message: string): void;
  /** `fault` is absent when the end is an orderly one. */
  close(fault?: string): void;
}

/** The agent's side of one SPOP 2.0 connection. It does no I/O of its own. */
export class Session {
  private maxFrameBytes: number | undefined;
  private unread: Buffer[] = [];
  private unreadBytes = 0;
  private neededBytes = LENGTH_BYTES;
  private readonly outbox = new Outbox();
  private readonly fragments = new Fragments();
  private isClosed = false;

  constructor(
    private readonly peer: Peer,
    private readonly respond: Responder,
  ) {}

  get hasGreeted(): boolean {
    return this.maxFrameBytes !== undefined;
  }

  /** All the frames that `chunk` completes are answered in one write. */
  receive(chunk: Buffer): void {
    if (this.isClosed) return;
    this.unread.push(chunk);
    this.unreadBytes += chunk.length;
    if (this.unreadBytes < this.neededBytes) return;
    try {
      this.readFrames(this.unread.length === 1 ? chunk : Buffer.concat(this.unread));
      this.flush();
    } catch (error) {
      this.disconnect(error instanceof ProtocolError ? error.status : STATUS.unknown, describeError(error));
    }
  }

  disconnect(status: number, message: string): void {
    if (this.isClosed) return;
    this.outbox.add(disconnectFrame(status, message.slice(0, 200)));
    this.close(status === STATUS.normal ? undefined : message);
  }

  private readFrames(bytes: Buffer): void {
    let at = 0;
    for (this.neededBytes = LENGTH_BYTES; !this.isClosed && bytes.length - at >= LENGTH_BYTES; ) {
      const length = bytes.readUInt32BE(at);
      const limit = this.maxFrameBytes ?? MAX_FRAME_BYTES;
      if (length > limit)
        throw new ProtocolError(
          STATUS.frameTooBig,
          `a frame of ${length} bytes is over the limit of ${limit}`,
        );
      const end = at + LENGTH_BYTES + length;
      if (end > bytes.length) {
        this.neededBytes = end - at;
        break;
      }
      this.handle(new Reader(bytes, at + LENGTH_BYTES, end));
      at = end;
    }
    this.unreadBytes = bytes.length - at;
    this.unread = this.unreadBytes > 0 ? [bytes.subarray(at)] : [];
  }

  private handle(reader: Reader): void {
    const type = reader.byte();
    const flags = reader.bytes.readUInt32BE(reader.skip(4));
    const idsStart = reader.at;
    reader.varint();
    reader.varint();
    if (type === FRAME.haproxyDisconnect) {
      this.disconnect(STATUS.normal, 'normal');
    } else if (this.hasGreeted === (type === FRAME.haproxyHello)) {
      throw new ProtocolError(STATUS.invalidFrame, 'HELLO must be the first frame, and only the first');
    } else if (type === FRAME.haproxyHello) {
      if (!(flags & FINAL_FLAG)) throw new ProtocolError(STATUS.fragmentation, 'HELLO cannot be fragmented');
      this.greet(reader);
    } else if (type === FRAME.notify && flags & FINAL_FLAG && !this.fragments.isOpen) {
      this.answer(reader, idsStart, reader.at);
    } else if (type === FRAME.notify || type === FRAME.fragment) {
      const whole = this.fragments.add(type, flags, idsStart, reader);
      const idsEnd = reader.at - idsStart;
      if (whole) this.answer(new Reader(whole, idsEnd, whole.length), 0, idsEnd);
    }
  }

  private greet(reader: Reader): void {
    const { reply, maxFrameBytes, isHealthCheck } = answerHello(reader.pairs());
    this.maxFrameBytes = maxFrameBytes;
    this.outbox.add(reply);
    if (isHealthCheck) this.close();
  }

  private answer(reader: Reader, idsStart: number, idsEnd: number): void {
    const messages: Message[] = [];
    while (!reader.isDone) messages.push(new Message(reader));
    const actions = this.respond(messages, this.maxFrameBytes as number);
    if (!(actions instanceof Promise)) {
      this.acknowledge(reader.bytes, idsStart, idsEnd, actions);
      return;
    }
    actions.then(
      (late) => {
        if (this.isClosed) return;
        this.acknowledge(reader.bytes, idsStart, idsEnd, late);
        this.flush();
      },
      (error) => this.disconnect(STATUS.unknown, describeError(error)),
    );
  }

  /** HAProxy would drop the connection over a frame that is too large, with every request that waits on it. */
  private acknowledge(notify: Buffer, idsStart: number, idsEnd: number, actions: Buffer): void {
    const room = (this.maxFrameBytes as number) - HEAD_BYTES - (idsEnd - idsStart);
    const fits = actions.length <= room;
    if (!fits)
      this.peer.warn(
        `an answer was cut to HAProxy's frame size of ${this.maxFrameBytes}; raise tune.bufsize`,
      );
    this.outbox.addAck(notify, idsStart, idsEnd, fits ? actions : actionsWithin(room, actions));
  }

  private flush(): void {
    const frames = this.outbox.take();
    if (frames) this.peer.send(frames);
  }

  private close(fault?: string): void {
    this.flush();
    this.isClosed = true;
    this.peer.close(fault);
  }
}
