import { CappedBytes } from '../line-splitter.js';

const MAX_COUNT_DIGITS = 9;
const [LINE_FEED, RETURN, SPACE, ZERO, NINE, LESS_THAN] = [10, 13, 32, 48, 57, 60];

/** Finds the messages in a TCP stream, framed in either way of RFC 6587. */
export class Framing {
  /**
   * The first message settles it. On a stream of lines, a message that holds a line feed could otherwise
   * pose as a count and swallow the messages after it.
   */
  private method: 'counts' | 'lines' | undefined;
  private state: 'count' | 'after-count' | 'counted' | 'line' = 'count';
  private digits = '';
  private remaining = 0;
  private readonly message: CappedBytes;

  constructor(
    maxBytes: number,
    private readonly emit: (bytes: Buffer, isCut: boolean) => void,
  ) {
    this.message = new CappedBytes(maxBytes);
  }

  get isInsideMessage(): boolean {
    return this.message.length > 0 || this.digits !== '';
  }

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      if (this.state === 'line') at = this.readLine(chunk, at);
      else if (this.state === 'counted') at = this.readCounted(chunk, at);
      else if (this.takesAsCount(chunk[at] as number)) at++;
    }
  }

  /** The sender has closed in good order, so its last line needs no line end. */
  end(): void {
    if (this.state === 'line') this.finish();
  }

  private takesAsCount(byte: number): boolean {
    if (this.state === 'after-count') {
      // A first line may start with a number too.
      if (byte === LESS_THAN || this.method === 'counts') this.beginCounted();
      else this.beginLine(`${this.digits} `);
      return false;
    }
    const isFirst = this.digits === '';
    if (isFirst && (byte === LINE_FEED || byte === RETURN || byte === 0)) return true;
    if (byte === SPACE && !isFirst) this.state = 'after-count';
    else if (byte >= ZERO && byte <= NINE && this.digits.length < MAX_COUNT_DIGITS)
      this.digits += String.fromCharCode(byte);
    else this.beginLine(this.digits);
    return this.state !== 'line';
  }

  private beginCounted(): void {
    this.method = 'counts';
    this.state = 'counted';
    this.remaining = Number(this.digits);
  }

  private beginLine(start: string): void {
    this.method ??= 'lines';
    this.state = 'line';
    this.message.add(Buffer.from(start));
  }

  private readCounted(chunk: Buffer, at: number): number {
    const part = chunk.subarray(at, at + this.remaining);
    this.message.add(part);
    this.remaining -= part.length;
    if (this.remaining === 0) this.finish();
    return at + part.length;
  }

  private readLine(chunk: Buffer, at: number): number {
    const end = chunk.indexOf(LINE_FEED, at);
    this.message.add(chunk.subarray(at, end < 0 ? chunk.length : end));
    if (end < 0) return chunk.length;
    this.finish();
    return end + 1;
  }

  private finish(): void {
    const { bytes, isCut } = this.message.take();
    this.digits = '';
    this.state = this.method === 'lines' ? 'line' : 'count';
    if (bytes.length > 0) this.emit(bytes, isCut);
  }
}
