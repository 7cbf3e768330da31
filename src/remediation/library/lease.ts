import { randomUUID } from 'node:crypto';
import type { Cache } from '../caches/cache.js';

/** How long a holder that has died keeps the others out. */
export const LEASE_MILLIS = 15_000;
const KEY = 'stream:lease';

/** The right to pull from the API, which one of the processes that share a cache has at a time. */
export class Lease {
  private renewing: Promise<unknown> = Promise.resolve();
  private readonly timer = setInterval(() => {
    this.renewing = this.renew().catch(() => undefined);
  }, LEASE_MILLIS / 3).unref();

  private constructor(
    private readonly cache: Cache,
    private readonly token: string,
  ) {}

  /** Undefined if another has it. */
  static async take(cache: Cache): Promise<Lease | undefined> {
    const token = randomUUID();
    return (await cache.add(KEY, token, LEASE_MILLIS)) ? new Lease(cache, token) : undefined;
  }

  /** It is lost if the process stood still for too long, or the cache was cleared. */
  async isHeld(): Promise<boolean> {
    return (await this.cache.get(KEY)) === this.token;
  }

  /** If the cache is away, the lease runs out by itself. */
  async release(): Promise<void> {
    clearInterval(this.timer);
    await this.renewing;
    try {
      if (await this.isHeld()) await this.cache.delete(KEY);
    } catch {}
  }

  private async renew(): Promise<void> {
    if (await this.isHeld()) await this.cache.set(KEY, this.token, LEASE_MILLIS);
  }
}
