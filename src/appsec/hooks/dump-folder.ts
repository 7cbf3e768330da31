import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from '../../text/logger.js';
import { MIB } from '../../text/text-file.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';

/** An attacker chooses how many requests match, and must not be able to fill the disk. */
export const MAX_DUMPS = { files: 1000, bytes: 256 * MIB, perMillis: 3_600_000 };

/** The temporary folder, as a place for dumped requests. */
export class DumpFolder {
  private period = { endsAt: 0, files: 0, bytes: 0, isSpent: false };

  constructor(
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  write(render: () => string): void {
    const now = this.clock.now().millis;
    if (now >= this.period.endsAt)
      this.period = { endsAt: now + MAX_DUMPS.perMillis, files: 0, bytes: 0, isSpent: false };
    const { period, logger } = this;
    if (period.isSpent) return;
    const text = render();
    period.bytes += Buffer.byteLength(text);
    period.isSpent = ++period.files > MAX_DUMPS.files || period.bytes > MAX_DUMPS.bytes;
    if (period.isSpent) {
      logger.warn(
        `DumpRequest has written its ${MAX_DUMPS.files} files or ${MAX_DUMPS.bytes / MIB} MiB for this hour`,
      );
      return;
    }
    const path = join(tmpdir(), `crowdsec_req_dump_${randomUUID()}.json`);
    writeFile(path, text, { mode: 0o600, flag: 'wx' }).then(
      () => logger.info(`request dumped to ${path}`),
      (error) => logger.warn(`cannot dump a request to ${path}: ${describeError(error)}`),
    );
  }
}
