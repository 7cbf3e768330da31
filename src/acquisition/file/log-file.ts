import { constants, type Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { undefinedIfMissing } from './folders.js';

const COMPRESSED_CHUNK_BYTES = 16 * 1024;

export function isSameFile(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}

export function gunzipped(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  // A failure reaches the reader through the last stream.
  return pipeline(
    Readable.from(chunks, { objectMode: false }),
    createGunzip({ chunkSize: 64 * 1024 }),
    () => undefined,
  );
}

/** An open log. It stays the same file when it is renamed or deleted. A `.gz` reads as what is in it. */
export class LogFile {
  readonly isCompressed: boolean;
  readonly wasOpenedEmpty: boolean;
  private inflating: { chunks: AsyncIterator<Buffer>; start: number; bytes: Buffer } | undefined;

  private constructor(
    /** Where it was when it was opened. */
    readonly path: string,
    private readonly handle: FileHandle,
    /** As of the last `refresh`. */
    public stats: Stats,
  ) {
    this.isCompressed = path.endsWith('.gz');
    this.wasOpenedEmpty = stats.size === 0;
  }

  /** Undefined if there is no regular file at `path`. */
  static async open(path: string): Promise<LogFile | undefined> {
    // Opening a named pipe would otherwise wait for a writer.
    const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(undefinedIfMissing);
    const stats = await handle?.stat();
    if (handle && stats?.isFile()) return new LogFile(path, handle, stats);
    await handle?.close();
    return undefined;
  }

  async refresh(): Promise<Stats> {
    this.stats = await this.handle.stat();
    return this.stats;
  }

  /** Shorter than `length` only at the end of the file. */
  read(position: number, length: number): Promise<Buffer> {
    return this.isCompressed ? this.inflate(position, length) : this.readRaw(position, length);
  }

  /** Of the content. The size that gzip records wraps at 4 GiB, and is that of the last member only. */
  async length(): Promise<number> {
    if (!this.isCompressed) return this.stats.size;
    let length = 0;
    for await (const chunk of gunzipped(this.rawChunks())) length += chunk.length;
    return length;
  }

  async close(): Promise<void> {
    await this.inflating?.chunks.return?.();
    await this.handle.close();
  }

  private async readRaw(position: number, length: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.handle.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  }

  /** Going forwards costs only the distance. Going back starts over. */
  private async inflate(position: number, length: number): Promise<Buffer> {
    if (!this.inflating || position < this.inflating.start) {
      await this.inflating?.chunks.return?.();
      this.inflating = {
        chunks: gunzipped(this.rawChunks())[Symbol.asyncIterator](),
        start: 0,
        bytes: Buffer.alloc(0),
      };
    }
    const window = this.inflating;
    while (window.start + window.bytes.length < position + length) {
      const next = await window.chunks.next();
      if (next.done) break;
      const passed = Math.min(position - window.start, window.bytes.length);
      window.bytes = Buffer.concat([window.bytes.subarray(passed), next.value]);
      window.start += passed;
    }
    return window.bytes.subarray(position - window.start, position - window.start + length);
  }

  private async *rawChunks(): AsyncGenerator<Buffer> {
    for (let position = 0; ; position += COMPRESSED_CHUNK_BYTES) {
      const chunk = await this.readRaw(position, COMPRESSED_CHUNK_BYTES);
      yield chunk;
      if (chunk.length < COMPRESSED_CHUNK_BYTES) return;
    }
  }
}
