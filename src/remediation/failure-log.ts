import type { Logger } from '../text/logger.js';
import { counted } from '../text/terminal.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';

const QUIET_MILLIS = 60_000;

/** Warns of failed inspections once a minute at most, even if every second request fails. */
export class FailureLog {
  private quietUntil = 0;
  private untold = 0;

  constructor(
    private readonly logger: Logger,
    private readonly clock: Clock,
  ) {}

  add(error: unknown): void {
    const now = this.clock.now().millis;
    if (now < this.quietUntil) {
      this.untold++;
      return;
    }
    const others = this.untold > 0 ? ` (and ${counted(this.untold, 'other')} since the last warning)` : '';
    this.logger.warn(`a request was not inspected${others}: ${describeError(error)}`);
    [this.quietUntil, this.untold] = [now + QUIET_MILLIS, 0];
  }
}
