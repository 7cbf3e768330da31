import { LRUCache } from 'lru-cache';
import type { Clock } from '../../time/clock.js';
import type { Cache } from './cache.js';

/** Some 200,000 clean addresses. Past it, the entries that were used longest ago go. */
export const MAX_MEMORY_BYTES = 64 * 2 ** 20;
const ENTRY_OVERHEAD_BYTES = 256;

export class MemoryCache implements Cache {
  private readonly entries = new LRUCache<string, { value: string; until: number }>({
    maxSize: MAX_MEMORY_BYTES,
    sizeCalculation: ({ value }, key) => ENTRY_OVERHEAD_BYTES + key.length + value.length,
  });

  constructor(private readonly clock: Clock) {}

  async get(key: string): Promise<string | undefined> {
    return this.textAt(key);
  }

  async set(key: string, value: string, millis: number): Promise<void> {
    this.entries.set(key, { value, until: this.clock.now().millis + millis });
  }

  async add(key: string, value: string, millis: number): Promise<boolean> {
    if (this.textAt(key) !== undefined) return false;
    await this.set(key, value, millis);
    return true;
  }

  async delete(key: string): Promise<void> {
    this.entries.delete(key);
  }

  async clear(): Promise<void> {
    this.entries.clear();
  }

  async prune(): Promise<number> {
    const now = this.clock.now().millis;
    const gone = [...this.entries].filter(([, { until }]) => until <= now);
    for (const [key] of gone) this.entries.delete(key);
    return gone.length;
  }

  close(): Promise<void> {
    return this.clear();
  }

  private textAt(key: string): string | undefined {
    const entry = this.entries.get(key);
    return entry && entry.until > this.clock.now().millis ? entry.value : undefined;
  }
}
