import type { LineSplitter, Split } from '../line-splitter.js';
import type { LogFile } from './log-file.js';
import { bytesBefore, hashOf, headOf, type Mark, SAMPLE_BYTES, splitterFor } from './mark.js';

const CHUNK_BYTES = 128 * 1024;

export interface Reading extends Split {
  /** As far as can be told: of a compressed file, only whether there are any. */
  bytesLeft: number;
}

/** Reads on in an open file, and moves its mark past each whole line. */
export class Cursor {
  /** Ahead of the mark by the line that is not finished yet. */
  private position: number;
  private splitter: LineSplitter | undefined;

  private constructor(
    readonly file: LogFile,
    readonly mark: Mark,
    /** The bytes just before `position`. */
    private recent: Buffer,
    private readonly maxLineBytes: number,
  ) {
    this.position = mark.offset;
  }

  /** Undefined if the file does not have the content that was marked. */
  static async at(file: LogFile, mark: Mark, maxLineBytes: number): Promise<Cursor | undefined> {
    const recent = await bytesBefore(file, mark.offset);
    return hashOf(recent) === mark.tail
      ? new Cursor(file, mark, Buffer.from(recent), maxLineBytes)
      : undefined;
  }

  get hasUnfinishedLine(): boolean {
    return this.position > this.mark.offset;
  }

  /** Whether what was read is still in the file. A file that was empty gets its head here. */
  async confirm(): Promise<boolean> {
    if (this.file.isCompressed) return true;
    await this.file.refresh();
    const head = await headOf(this.file);
    if (!head.startsWith(this.mark.head) || !this.recent.equals(await bytesBefore(this.file, this.position)))
      return false;
    this.mark.head = head;
    return true;
  }

  /**
   * Undefined if the file has to be looked at again. The bytes before the position come in the same call as
   * the new ones, so that a file that was truncated and has grown back cannot pass for the old one.
   */
  async read(): Promise<Reading | undefined> {
    const { file, mark, recent } = this;
    const start = this.position - recent.length;
    const { size } = await file.refresh();
    const wanted = file.isCompressed ? CHUNK_BYTES : Math.min(CHUNK_BYTES, Math.max(0, size - this.position));
    const bytes = await file.read(start, recent.length + wanted);
    if (!recent.equals(bytes.subarray(0, recent.length))) return undefined;
    if (start === 0) {
      const head = bytes.toString('latin1', 0, SAMPLE_BYTES);
      // An empty file shows no sign of a copytruncate, so its first bytes call for a look at its neighbours.
      if (mark.head === '' ? head !== '' : !head.startsWith(mark.head)) return undefined;
      mark.head = head;
    }
    const fresh = bytes.subarray(recent.length);
    this.splitter ??= splitterFor(mark, this.maxLineBytes);
    const split = this.splitter.push(fresh);
    this.position += fresh.length;
    this.recent = Buffer.from(bytes.subarray(-SAMPLE_BYTES));
    const offset = this.position - this.splitter.pendingBytes;
    if (offset > mark.offset) this.moveMark(offset, bytes.subarray(0, offset - start));
    const bytesLeft = file.isCompressed ? Number(fresh.length === wanted) : Math.max(0, size - this.position);
    return { ...split, bytesLeft };
  }

  /** For a file that nobody writes to any more. */
  takeUnfinishedLine(): Split {
    this.moveMark(this.position, this.recent);
    return this.splitter?.flush() ?? { lines: [], cut: 0 };
  }

  private moveMark(offset: number, before: Buffer): void {
    this.mark.offset = offset;
    this.mark.tail = hashOf(before.subarray(-SAMPLE_BYTES));
  }
}
