import { createReadStream } from 'node:fs';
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
  return lineStream(path, () => createReadStream(path, { highWaterMark: CHUNK_BYTES }), maxLineBytes, size);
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
  yield* format ? gunzipped(all()) : all();
}
