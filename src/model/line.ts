import type { StringMap } from '../expr/values.js';
import type { Time } from '../time/time.js';
import type { Zone } from '../time/zone.js';
import { INTERRUPTION_LINE, type Interruption } from './interruption.js';

/** Where lines come from: one file, sender or container of a source. */
export interface Origin {
  /** The kind of source, such as `file`. */
  readonly module: string;
  readonly name: string;
  readonly labels: StringMap;
  /** For timestamps that state no offset. */
  readonly zone: Zone;
}

export interface Line {
  readonly text: string;
  readonly origin: Origin;
  readonly readAt: Time;
  /** Whether the line was written some time before it was read, and so counts at its own timestamp. */
  readonly isBacklog: boolean;
  /** How many times it happened, when the log folded repeats into one line. */
  readonly repeats?: number;
  /** Set if it stands for a request that the firewall stopped. */
  readonly interruption?: Interruption;
}

export function lineOfInterruption(interruption: Interruption, origin: Origin, readAt: Time): Line {
  return { text: INTERRUPTION_LINE.text, origin, readAt, isBacklog: false, interruption };
}
