import type { Logger } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import type { Clock } from '../../time/clock.js';

const WINDOW_MILLIS = 60_000;
export const WARNINGS_PER_WINDOW = 20;

/** Warnings about one script, few enough that a script which fails on a whole blocklist cannot fill a disk. */
export class Complaints {
  private windowEnd = 0;
  private count = 0;

  constructor(
    private readonly logger: Logger,
    private readonly clock: Clock,
  ) {}

  add(message: string): void {
    const now = this.clock.now().millis;
    if (now >= this.windowEnd) [this.windowEnd, this.count] = [now + WINDOW_MILLIS, 0];
    if (++this.count <= WARNINGS_PER_WINDOW) this.logger.warn(message);
    else this.logger.debug(message);
    if (this.count === WARNINGS_PER_WINDOW)
      this.logger.warn(`after ${counted(this.count, 'warning')} in a minute, the rest go to the debug level`);
  }
}
