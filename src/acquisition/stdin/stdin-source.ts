import { once } from 'node:events';
import { createReadStream, fstatSync } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal, type Readable } from 'node:stream';
import { isatty, ReadStream } from 'node:tty';
import { MIB } from '../../text/text-file.js';
import { wholeNumber } from '../../yaml/schema.js';
import { lineStream } from '../file/whole-file.js';
import { DEFAULT_MAX_LINE_BYTES, splitLines } from '../line-splitter.js';
import type { DataSource, SourceKind } from '../source.js';

const keys = { max_buffer_size: wholeNumber(1, 64 * MIB).default(DEFAULT_MAX_LINE_BYTES) };

/** Not `process.stdin`, which in a thread is not the process's own. A pipe read as a file could not be left. */
function openStandardInput(): Readable {
  if (isatty(0)) return new ReadStream(0);
  const stats = fstatSync(0);
  if (stats.isFIFO() || stats.isSocket()) return new Socket({ fd: 0, readable: true, writable: false });
  return createReadStream('', { fd: 0, autoClose: false });
}

export function stdinSource(open: () => Readable, maxLineBytes: number): DataSource {
  return {
    name: 'standard input',
    lineMetric: () => ({
      name: 'cs_stdinsource_hits_total',
      help: 'Lines read from standard input.',
      labels: { source: 'stdin' },
    }),
    readOnce: async () => [lineStream('stdin', open, maxLineBytes)],
    async follow(context) {
      const { signal, logger } = context;
      context.ready('until it ends');
      try {
        for await (const split of splitLines(addAbortSignal(signal, open()), maxLineBytes))
          await context.deliver({ ...split, from: 'stdin' });
        logger.info('standard input has ended');
      } catch (error) {
        if (!signal.aborted) throw error;
      }
      if (!signal.aborted) await once(signal, 'abort');
    },
  };
}

export const stdinKind: SourceKind<typeof keys> = {
  keys,
  create: (settings) => stdinSource(openStandardInput, settings.max_buffer_size),
  settingsOfDsn: (address) => Object.fromEntries(new URLSearchParams(address)),
};
