import { setTimeout } from 'node:timers/promises';
import type { Clock } from '../time/clock.js';

const TURN_MILLIS = 1000;
/** A writer that waits for SQLite tries again every 100 ms. */
const GAP_MILLIS = 120;

/** Leaves gaps, since transactions that follow one another at once would shut out the daemon until the last. */
export async function writeInBatches<T>(
  items: readonly T[],
  size: number,
  clock: Clock,
  write: (batch: T[]) => Promise<unknown>,
): Promise<void> {
  let turnBegan = clock.now().millis;
  for (let start = 0; start < items.length; start += size) {
    if (clock.now().millis - turnBegan >= TURN_MILLIS) {
      await setTimeout(GAP_MILLIS);
      turnBegan = clock.now().millis;
    }
    await write(items.slice(start, start + size));
  }
}
