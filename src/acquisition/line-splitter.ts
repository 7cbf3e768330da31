import { isAscii } from 'node:buffer';
import { decode, detectEncoding, type Encoding } from '../text/encoding.js';
import { MIB } from '../text/text-file.js';

export const DEFAULT_MAX_LINE_BYTES = MIB;
const SNIFFED_BYTES = 4;
const SPACE = 32;
const NOTHING = Buffer.alloc(0);
const LINE_FEED: Record<Encoding, Buffer> = {
  utf8: Buffer.of(10),
  utf16le: Buffer.of(10, 0),
  utf16be: Buffer.of(0, 10),
};

export interface Split {
  lines: string[];
  /** How many of them were cut. */
  cut: number;
}

/** Gathers a line or a field that arrives in parts, and drops what lies beyond a limit. */
export class CappedBytes {
  length = 0;
  isCut = false;
  private bytes: Buffer = NOTHING;

  constructor(private readonly limit: number) {}

  /** Copies into one buffer: a list of parts would cost a hundred times its size when they are single bytes. */
  add(part: Buffer): void {
    const length = Math.min(this.length + part.length, this.limit);
    this.isCut ||= this.length + part.length > this.limit;
    if (length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.min(Math.max(length, 2 * this.length), this.limit));
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    part.copy(this.bytes, this.length, 0, length - this.length);
    this.length = length;
  }

  /** Hands over what it holds, and starts again. */
  take(): { bytes: Buffer; isCut: boolean } {
    const taken = { bytes: this.bytes.subarray(0, this.length), isCut: this.isCut };
    this.bytes = NOTHING;
    this.length = 0;
    this.isCut = false;
    return taken;
  }
}

/**
 * Turns a stream of bytes into lines. It drops blank lines, byte-order marks, the CR of CRLF and the NULs
 * that copytruncate leaves before a line. It keeps no chunk, so the caller may reuse its buffer.
 */
export class LineSplitter {
  /** The bytes taken since the last line end, dropped ones included. */
  pendingBytes = 0;
  private readonly kept: CappedBytes;
  /** Too few bytes to tell the encoding by, or half of a UTF-16 unit. */
  private held: Buffer = NOTHING;

  /** Without an encoding, it goes by the first bytes. */
  constructor(
    private readonly maxLineBytes: number = DEFAULT_MAX_LINE_BYTES,
    public encoding: Encoding | undefined = undefined,
  ) {
    this.kept = new CappedBytes(maxLineBytes);
  }

  push(chunk: Buffer): Split {
    const split: Split = { lines: [], cut: 0 };
    const bytes = this.wholeUnits(chunk);
    const { encoding = 'utf8' } = this;
    const unit = LINE_FEED[encoding].length;
    const isPlain = encoding === 'utf8' && isAscii(bytes);
    let start = 0;
    for (let end = findLineFeed(bytes, 0, encoding); end >= 0; end = findLineFeed(bytes, start, encoding)) {
      const startsWithText = (bytes[start] as number) > SPACE;
      if (isPlain && startsWithText && this.kept.length === 0 && end - start <= this.maxLineBytes) {
        // Decoded one by one: a slice of a larger string would keep all of that alive in a bucket.
        split.lines.push(bytes.toString('latin1', start, bytes[end - 1] === 13 ? end - 1 : end));
      } else {
        this.keep(bytes.subarray(start, end));
        this.finishLine(split);
      }
      start = end + unit;
    }
    this.pendingBytes =
      start > 0 ? bytes.length - start + this.held.length : this.pendingBytes + chunk.length;
    this.keep(bytes.subarray(start));
    return split;
  }

  /** The last line of a stream that ends without a line end. */
  flush(): Split {
    const split: Split = { lines: [], cut: 0 };
    if (!this.encoding) this.keep(this.held);
    this.held = NOTHING;
    this.pendingBytes = 0;
    this.finishLine(split);
    return split;
  }

  private wholeUnits(chunk: Buffer): Buffer {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    if (bytes.length >= SNIFFED_BYTES || (bytes.includes(10) && !bytes.includes(0) && bytes[0] !== 0xff))
      this.encoding ??= detectEncoding(bytes).encoding;
    const whole = this.encoding ? bytes.length - (bytes.length % LINE_FEED[this.encoding].length) : 0;
    this.held = whole < bytes.length ? Buffer.from(bytes.subarray(whole)) : NOTHING;
    return bytes.subarray(0, whole);
  }

  private keep(part: Buffer): void {
    const unit = LINE_FEED[this.encoding ?? 'utf8'].length;
    let start = 0;
    if (this.kept.length === 0) while (part[start] === 0) start++;
    start -= start % unit;
    this.kept.add(part.subarray(start));
  }

  private finishLine(split: Split): void {
    const { bytes, isCut } = this.kept.take();
    const text = decode(bytes, this.encoding).replace(/^\ufeff|\r$/g, '');
    if (text.trim() !== '') split.lines.push(text);
    if (isCut) split.cut++;
  }
}

function findLineFeed(bytes: Buffer, from: number, encoding: Encoding): number {
  if (encoding === 'utf8') return bytes.indexOf(10, from);
  let at = bytes.indexOf(LINE_FEED[encoding], from);
  while (at % 2 === 1) at = bytes.indexOf(LINE_FEED[encoding], at + 1);
  return at;
}

/** The lines of a whole stream. Chunks that complete no line give nothing. */
export async function* splitLines(
  chunks: AsyncIterable<Buffer>,
  maxLineBytes?: number,
): AsyncGenerator<Split> {
  const splitter = new LineSplitter(maxLineBytes);
  for await (const chunk of chunks) {
    const split = splitter.push(chunk);
    if (split.lines.length > 0) yield split;
  }
  const last = splitter.flush();
  if (last.lines.length > 0) yield last;
}
