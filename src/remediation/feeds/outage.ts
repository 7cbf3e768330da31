import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';

/** Reports that something is away and that it is back, once each, however often it is tried. */
export class Outage {
  /** In a row. */
  failures = 0;

  constructor(
    private readonly logger: Logger,
    private readonly words: { meanwhile: string; over: string },
  ) {}

  failed(error: unknown): void {
    if (this.failures++ === 0) this.logger.warn(`${describeError(error)}; ${this.words.meanwhile}`);
  }

  ended(): void {
    if (this.failures > 0) this.logger.info(this.words.over);
    this.failures = 0;
  }
}
