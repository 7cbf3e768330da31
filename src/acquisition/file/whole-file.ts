import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { describeError, UserError } from '../../text/user-error.js';
import { splitLines } from '../line-splitter.js';
import type { Batch, LineStream } from '../source.js';
import { gunzipped } from './log-file.js';

const CHUNK_BYTES = 64 * 1024;
const SIGNATURES: [format: string, start: string][] = [
  ['gzip', '1f8b'],
  ['xz', 'fd377a585a00'],
  ['zstd', '28b52ffd'],
  ['bzip2', '425a6839314159'],
  ['zip', '504b0304'],
];

/** The lines of a stream of bytes, which may be gzipped. `open` is called when the first is wanted. */
export function lineStream(
  name: string,
  open: () => AsyncIterable<Buffer>,
  maxLineBytes: number,
  size?: number,
): LineStream {
  const progress = size ? { total: size, done: 0 } : undefined;
  async function* counting(): AsyncGenerator<Buffer> {
    for await (const chunk of open()) {
      if (progress) progress.done += chunk.length;
      yield chunk;
    }
  }
  async function* batches(): AsyncGenerator<Batch> {
    try {
      for await (const split of splitLines(unpacked(counting()), maxLineBytes))
        yield { ...split, from: name, isBacklog: true };
    } catch (error) {
      throw new UserError(`cannot read ${name}: ${describeError(error)}`);
    }
  }
  return { name, batches: batches(), progress };
}

export function wholeFile(path: string, size: number, maxLineBytes: number): LineStream {
  // A pipe has no size, and may keep its reader waiting.
  return lineStream(path, () => (size > 0 ? chunksOf(path) : createReadStream(path)), maxLineBytes, size);
}

/**
 * Each chunk overwrites the one before. The reads block, because with workers on every core a read on another
 * thread waits for its turn far longer than it takes.
 */
async function* chunksOf(path: string): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const file = openSync(path, 'r');
  try {
    for (let length = readSync(file, buffer); length > 0; length = readSync(file, buffer)) {
      yield buffer.subarray(0, length);
      await setImmediate();
    }
  } finally {
    closeSync(file);
  }
}

async function* unpacked(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const first = await chunks.next();
  if (first.done) return;
  const start = first.value.toString('hex', 0, 8);
  const [format] = SIGNATURES.find(([, signature]) => start.startsWith(signature)) ?? [];
  async function* all(): AsyncGenerator<Buffer> {
    yield first.value;
    yield* chunks;
  }
  if (format && format !== 'gzip')
    throw new UserError(`it is compressed with ${format}; unpack it, or pipe it in with -`);
  yield* format ? gunzipped(copied(all())) : all();
}

async function* copied(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}
