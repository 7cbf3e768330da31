import { LRUCache } from 'lru-cache';
import type { Address } from '../../net/address.js';
import { formatCidr, networkOf } from '../../net/network.js';
import { entryLimit } from '../../text/entry-limit.js';
import type { Clock } from '../../time/clock.js';
import { Refusal } from '../refusal.js';

export const MAX_FAILURES = { perName: 10, perAddress: 30 };
const WINDOW_MILLIS = 60_000;
const MAX_WAITING_PER_ADDRESS = 200;
const MAX_REMEMBERED = 100_000;

/** Limits the failed logins and the registrations of each address, or of each /64 of IPv6. */
export class Attempts {
  private readonly failures = new LRUCache<string, { count: number; until: number }>(
    entryLimit(MAX_REMEMBERED),
  );
  private readonly queues = new Map<string, { length: number; last: Promise<unknown> }>();

  constructor(private readonly clock: Clock) {}

  /** An address's attempts run one after another, or a burst of guesses would all start before one had failed. */
  async run<T>(address: Address, name: string, attempt: () => Promise<T>, alwaysCounts = false): Promise<T> {
    const place = formatCidr(networkOf(address, address.length === 1 ? 32 : 64));
    const queue = this.queues.get(place) ?? { length: 0, last: Promise.resolve() };
    if (queue.length >= MAX_WAITING_PER_ADDRESS) throw tooMany(1000);
    const limits = new Map([
      [place, MAX_FAILURES.perAddress],
      [`${place} ${name}`, MAX_FAILURES.perName],
    ]);
    const result = queue.last.then(() => this.count(limits, attempt, alwaysCounts));
    this.queues.set(
      place,
      Object.assign(queue, { length: queue.length + 1, last: result.catch(() => undefined) }),
    );
    try {
      return await result;
    } finally {
      if (--queue.length === 0) this.queues.delete(place);
    }
  }

  private async count<T>(
    limits: Map<string, number>,
    attempt: () => Promise<T>,
    alwaysCounts: boolean,
  ): Promise<T> {
    const now = this.clock.now().millis;
    const tallies = [...limits].map(([key, limit]) => {
      const known = this.failures.get(key);
      const tally = known && known.until > now ? known : { count: 0, until: now + WINDOW_MILLIS };
      if (tally.count >= limit) throw tooMany(tally.until - now);
      return { key, tally };
    });
    let counts = true;
    try {
      const result = await attempt();
      counts = alwaysCounts;
      return result;
    } finally {
      for (const { key, tally } of counts ? tallies : [])
        this.failures.set(key, { ...tally, count: tally.count + 1 });
    }
  }
}

function tooMany(millis: number): Refusal {
  const seconds = Math.ceil(millis / 1000);
  return new Refusal(429, `too many attempts; try again in ${seconds} s`, { 'retry-after': String(seconds) });
}
