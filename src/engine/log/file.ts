import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import { finished } from 'node:stream/promises';
import { promisify } from 'node:util';
import { createStream } from 'rotating-file-stream';
import type { LogSettings } from '../../config/log-schema.js';
import type { Clock } from '../../time/clock.js';
import { oldFileName } from './old-files.js';
import { type Entry, type Outlet, stampedText } from './outlet.js';

const NEWLINE = 0x0a;

/** `onOpen` is called for the first file, and after each rotation. */
export async function openLogFile(
  name: string,
  settings: LogSettings,
  { clock, onOpen }: { clock: Clock; onOpen: () => void },
): Promise<Outlet> {
  const { log_dir: folder, log_format: format, log_max_size: maxSize } = settings;
  const nameOf = (rotation: unknown, attempt = 1): string =>
    rotation ? oldFileName(name, clock.now().millis + attempt - 1) : `${name}.log`;
  // The library's compression would hold up the log, and it knows no greatest age.
  const stream = createStream(nameOf, { path: resolve(folder), size: `${maxSize}M`, mode: 0o600 });
  // A write reports its own failure.
  stream.on('error', () => undefined).on('open', onOpen);
  const [path] = await once(stream, 'open');
  const append = promisify<string, void>(stream.write.bind(stream));
  let mending = (await endsInsideLine(path).catch(() => false)) ? '\n' : '';
  return {
    async write(entries: Entry[]): Promise<void> {
      const texts = entries.map((entry) => stampedText(entry, format));
      const last = texts.pop();
      // The library overlooks a write that a full disk cuts short. The next fails, so at most one entry is cut.
      for (const text of [mending + texts.join(''), last]) if (text) await append(text);
      mending = '';
    },
    close: () => finished(stream.end()).catch(() => undefined),
  };
}

async function endsInsideLine(path: string): Promise<boolean> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    return size > 0 && (await file.read(Buffer.alloc(1), 0, 1, size - 1)).buffer[0] !== NEWLINE;
  } finally {
    await file.close();
  }
}
