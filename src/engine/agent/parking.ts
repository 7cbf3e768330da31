import type { Line } from '../../model/line.js';
import type { Records } from '../../store/records.js';
import { Time } from '../../time/time.js';
import type { RaisedOverflow } from '../detector.js';
import type { Changes } from './changes.js';
import {
  restoreLine,
  restoreOverflow,
  type StoredLine,
  type StoredOverflow,
  type StoredTime,
  storeLine,
  storeOverflow,
  storeTime,
} from './event-codec.js';

const AREA = 'parked';

export type Waiter = Line | RaisedOverflow;
type StoredWaiter =
  { line: StoredLine } | { overflow: StoredOverflow; at: StoredTime; isBacklog: boolean; depth: number };

/** Keeps what waits for DNS in the store, since the positions move on without it. */
export class Parking {
  private readonly names = new Map<Waiter, string>();
  private nextNumber = 0;

  constructor(private readonly changes: Changes) {}

  /** To be called just before a commit, with all that waits. */
  note(waiting: ReadonlySet<Waiter>): void {
    for (const [waiter, name] of this.names) {
      if (!waiting.has(waiter) && this.names.delete(waiter)) this.changes.note(AREA, name, undefined);
    }
    for (const waiter of waiting) {
      if (this.names.has(waiter)) continue;
      const name = String(this.nextNumber++).padStart(12, '0');
      this.names.set(waiter, name);
      this.changes.note(AREA, name, () => store(waiter));
    }
  }

  async restore(records: Records): Promise<Waiter[]> {
    for (const [name, text] of await records.read(AREA)) {
      this.names.set(restore(JSON.parse(text)), name);
      this.nextNumber = Number(name) + 1;
    }
    return [...this.names.keys()];
  }
}

function store(waiter: Waiter): StoredWaiter {
  if ('text' in waiter) return { line: storeLine(waiter) };
  return { ...waiter, overflow: storeOverflow(waiter.overflow), at: storeTime(waiter.at) };
}

function restore(stored: StoredWaiter): Waiter {
  if ('line' in stored) return restoreLine(stored.line);
  return { ...stored, overflow: restoreOverflow(stored.overflow), at: new Time(...stored.at) };
}
