import { printable } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { CappedBytes, DEFAULT_MAX_LINE_BYTES } from '../line-splitter.js';
import { type Nanos, parseTimestamp } from './timestamps.js';

const FRAME_HEADER_BYTES = 8;
const ENGINE_ERROR_STREAM = 3;
/** Leaves room for a timestamp and details, so that what is cut here is cut again, and counted, as a line. */
const MAX_MESSAGE_BYTES = DEFAULT_MAX_LINE_BYTES + 64 * 1024;
const MAX_TIMESTAMP_BYTES = 40;
const [LINE_FEED, SPACE] = [10, 32];
const LINE_END = Buffer.of(LINE_FEED);

/** A line, or a part of one: the engine stores a long line in parts of 16 KiB. */
export interface LogMessage {
  /** One output of one process. Only within a lane are messages in the order of their times. */
  lane: string;
  time: Nanos;
  /** Ends with a line feed unless more parts follow. */
  text: Buffer;
}

/** Finds the messages in the body of a `logs` answer with timestamps. */
export class MessageReader {
  private readonly header = new CappedBytes(FRAME_HEADER_BYTES);
  private readonly payload = new CappedBytes(MAX_MESSAGE_BYTES);
  private stream = 1;
  private remaining = 0;

  constructor(
    private readonly hasTty: boolean,
    private readonly hasDetails: boolean,
  ) {}

  push(chunk: Buffer): Generator<LogMessage> {
    return this.hasTty ? this.readLines(chunk) : this.readFrames(chunk);
  }

  /** The last words of a terminal, if they have no line end. */
  *end(): Generator<LogMessage> {
    if (this.hasTty && this.payload.length > 0) yield this.finishLine();
  }

  private *readFrames(chunk: Buffer): Generator<LogMessage> {
    for (let at = 0; at < chunk.length; ) {
      const isHeader = this.remaining === 0;
      const part = chunk.subarray(
        at,
        at + (isHeader ? FRAME_HEADER_BYTES - this.header.length : this.remaining),
      );
      at += part.length;
      if (isHeader) {
        this.header.add(part);
        if (this.header.length === FRAME_HEADER_BYTES) this.beginFrame(this.header.take().bytes);
      } else {
        this.payload.add(part);
        this.remaining -= part.length;
        if (this.remaining === 0) yield this.finishFrame();
      }
    }
  }

  private beginFrame(header: Buffer): void {
    this.stream = header.readUInt8(0);
    this.remaining = header.readUInt32BE(4);
    if (this.stream > ENGINE_ERROR_STREAM) throw new UserError("the log is not in Docker's stream format");
  }

  private finishFrame(): LogMessage {
    const { bytes, isCut } = this.payload.take();
    if (this.stream === ENGINE_ERROR_STREAM) throw new UserError(excerpt(bytes));
    return this.parse(isCut ? Buffer.concat([bytes, LINE_END]) : bytes);
  }

  private *readLines(chunk: Buffer): Generator<LogMessage> {
    let start = 0;
    for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED, start)) {
      this.payload.add(chunk.subarray(start, end));
      start = end + 1;
      yield this.finishLine();
    }
    this.payload.add(chunk.subarray(start));
  }

  /** A terminal's log has no frames. The parts of a long line show only by repeating its timestamp. */
  private finishLine(): LogMessage {
    const { bytes } = this.payload.take();
    const message = this.parse(bytes);
    const prefix = bytes.toString('latin1', 0, bytes.length - message.text.length);
    const joined = message.text.toString('latin1').replaceAll(prefix, '');
    return { ...message, text: Buffer.from(`${joined}\n`, 'latin1') };
  }

  private parse(bytes: Buffer): LogMessage {
    const timeEnd = bytes.subarray(0, MAX_TIMESTAMP_BYTES).indexOf(SPACE);
    const time = parseTimestamp(bytes.toString('latin1', 0, Math.max(timeEnd, 0)));
    if (time === undefined) throw new UserError(`the log has a line without a timestamp: ${excerpt(bytes)}`);
    if (!this.hasDetails) return { lane: String(this.stream), time, text: bytes.subarray(timeEnd + 1) };
    const detailsEnd = Math.max(bytes.indexOf(SPACE, timeEnd + 1), timeEnd);
    const task = /swarm\.task\.id=(\w+)/.exec(bytes.toString('latin1', timeEnd, detailsEnd))?.[1] ?? '';
    return { lane: `${this.stream}${task}`, time, text: bytes.subarray(detailsEnd + 1) };
  }
}

function excerpt(bytes: Buffer): string {
  return printable(bytes.toString('utf8', 0, 200).trim());
}
