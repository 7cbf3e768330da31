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
}
