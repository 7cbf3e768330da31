import type { Attempt } from './journal.js';

const RETRY_MILLIS = 600_000;

/** When to pull next. Among processes that share a cache, the one that pulled last stays in charge while it lives. */
export class PullSchedule {
  /** Between two looks at whether a pull is due. */
  readonly tickMillis: number;

  constructor(
    private readonly everyMillis: number,
    private readonly self: string,
  ) {
    this.tickMillis = Math.min(everyMillis, RETRY_MILLIS);
  }

  /** Each failure doubles the wait for a retry, up to the usual time. */
  isDue(last: Attempt | undefined, now: number): boolean {
    if (!last) return true;
    const retry = last.failures > 0 ? RETRY_MILLIS * 2 ** (last.failures - 1) : Infinity;
    const lead = (last.by === this.self ? -this.tickMillis : this.tickMillis) / 2;
    // A time far ahead comes from a clock that is wrong, and must not stop the pulls.
    return Math.abs(now - last.at) >= Math.min(retry, this.everyMillis) + lead;
  }
}
