import type { Event } from '../rules/event.js';
import type { Time } from '../time/time.js';

/** The state of one scenario for one group, such as an address. It moves only with the events poured in. */
export class Bucket {
  count = 0;
  last: Time;
  /** Oldest first. */
  queue: Event[] = [];
  /** The `distinct` values seen. */
  seen: Set<string> | undefined = undefined;
  /** The positions of the bayesian conditions with a guillotine that have been true. */
  proven: number[] | undefined = undefined;

  constructor(
    readonly key: string,
    readonly first: Time,
    /** How many more events fit at the time `last`. */
    public tokens: number,
  ) {
    this.last = first;
  }

  /**
   * How long it has leaked by `time`. Backlogs of different logs take turns, so a step back to another log's
   * time is a gap like any other; within one log it is only lines out of order.
   */
  nanosUntil(time: Time, event?: Event): number {
    const gap = time.nanosSince(this.last);
    if (gap >= 0) return gap;
    return event && event.line.origin.name !== this.queue.at(-1)?.line.origin.name ? -gap : 0;
  }
}
