import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { z } from 'zod';
import { MIB } from '../../text/text-file.js';
import { describeError } from '../../text/user-error.js';
import { flag, section, wholeNumber } from '../../yaml/schema.js';
import { DeliveryFailure, type Notifier, type NotifierKind, type NotifierParts } from '../notifier.js';
import { setAside, tidyBackups } from './file-rotation.js';
import { filledLine } from './values.js';

/** Without O_NONBLOCK, opening a pipe that nobody reads would wait for ever. */
const APPENDING = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK;

const keys = {
  log_path: filledLine,
  rotate: section({
    enabled: flag.default(false),
    max_size: wholeNumber(0).default(500),
    max_files: wholeNumber(0).default(5),
    max_age: wholeNumber(0, 36_500).default(5),
    compress: flag.default(false),
  }).prefault({}),
};

export const fileKind: NotifierKind<typeof keys> = {
  keys,
  publicKeys: Object.keys(keys),
  defaultFormat: '{{ range . }}{{ toJson . }}\n{{ end }}',
  create: ({ log_path: path, rotate }, _place, parts) => new FileNotifier(resolve(path), rotate, parts),
};

class FileNotifier implements Notifier {
  private readonly closer = new AbortController();
  private tidying: Promise<void> = Promise.resolve();

  constructor(
    private readonly path: string,
    private readonly rotate: z.output<typeof keys.rotate>,
    private readonly parts: NotifierParts,
  ) {}

  async send(text: string, signal: AbortSignal): Promise<void> {
    const size = await append(this.path, Buffer.from(text), signal).catch((error) => {
      signal.throwIfAborted();
      throw new DeliveryFailure(`cannot write ${this.path}: ${describeError(error)}`);
    });
    if (!this.rotate.enabled || size <= this.rotate.max_size * MIB) return;
    // The text is written, so nothing from here on may count as a failure to deliver it, nor hold it up.
    const now = this.parts.clock.now().millis;
    await setAside(this.path, now).catch(this.complain);
    this.tidying = this.tidying
      .then(() => tidyBackups(this.path, this.rotate, now, this.closer.signal))
      .catch(this.complain);
  }

  /** A compression that this cuts short is done at the next rotation. */
  close(): Promise<void> {
    this.closer.abort();
    return this.tidying;
  }

  private readonly complain = (error: unknown): void => {
    if (!this.closer.signal.aborted)
      this.parts.logger.warn(`cannot rotate ${this.path}: ${describeError(error)}`);
  };
}

/** Returns the new size, or 0 for a device or a pipe. Opening it each time follows a file that was moved away. */
async function append(path: string, bytes: Buffer, signal: AbortSignal): Promise<number> {
  signal.throwIfAborted();
  const file = await open(path, APPENDING, 0o644);
  try {
    const before = await file.stat();
    signal.throwIfAborted();
    let written = 0;
    try {
      while (written < bytes.length) written += (await file.write(bytes, written)).bytesWritten;
      if (!before.isFile()) return 0;
      // The outbox forgets the alert next.
      await file.datasync();
      return before.size + written;
    } catch (error) {
      // Half a line on a full disk would spoil the next attempt's line too. Another writer's text must stay.
      if (before.isFile() && (await file.stat()).size === before.size + written)
        await file.truncate(before.size);
      throw error;
    }
  } finally {
    await file.close();
  }
}
