import { detached } from '../../text/detached.js';

export interface Tally<T> {
  readonly key: string;
  readonly item: T;
  /** Since it last came into the table. */
  count: number;
  /** How often it may have occurred before that, at most. */
  readonly missed: number;
}

/**
 * Finds the most frequent keys of a stream in bounded memory. When the table is full its rarer half goes. Newcomers
 * rank as if they had been among those, so that a key that turns frequent late still gets a place.
 */
export class Frequent<T> {
  private readonly tallies = new Map<string, Tally<T>>();
  private mostDropped = 0;

  constructor(private readonly capacity: number) {}

  get isExact(): boolean {
    return this.mostDropped === 0;
  }

  get size(): number {
    return this.tallies.size;
  }

  add(key: string, create: () => T): T {
    let tally = this.tallies.get(key);
    if (!tally) {
      if (this.tallies.size >= this.capacity) this.dropRarerHalf();
      tally = { key: detached(key), item: create(), count: 0, missed: this.mostDropped };
      this.tallies.set(tally.key, tally);
    }
    tally.count++;
    return tally.item;
  }

  /** Of equal counts, the one that came first leads. */
  top(count: number): Tally<T>[] {
    return [...this.tallies.values()].sort((a, b) => b.count - a.count).slice(0, count);
  }

  private dropRarerHalf(): void {
    const rank = ({ count, missed }: Tally<T>): number => count + missed;
    const ranked = [...this.tallies.values()].sort((a, b) => rank(b) - rank(a) || b.count - a.count);
    for (const tally of ranked.slice(this.capacity >> 1)) {
      this.mostDropped = Math.max(this.mostDropped, rank(tally));
      this.tallies.delete(tally.key);
    }
  }
}
