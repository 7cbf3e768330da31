import { LRUCache } from 'lru-cache';
import { DURATION } from '../expr/runtime/time-types.js';
import { type Functions, fn, NIL, STRING } from '../expr/types.js';
import { fail } from '../expr/values.js';
import { entryLimit } from '../text/entry-limit.js';
import type { Clock } from '../time/clock.js';

interface Stash {
  entries: LRUCache<string, { value: string; expiresAt: number }>;
  ttlMillis: number;
}

/** Values that parsers keep from one line for a later one, in caches known by name. */
export class Stashes {
  private readonly stashes = new Map<string, Stash>();

  constructor(private readonly clock: Clock) {}

  /** The first declaration of a name sets its size and lifetime. */
  declare(name: string, size: number, ttlMillis: number): void {
    if (this.stashes.has(name)) return;
    this.stashes.set(name, { entries: new LRUCache(entryLimit(size)), ttlMillis });
  }

  set(name: string, key: string, value: string, ttlMillis?: number): null {
    const stash = this.stashes.get(name) ?? fail(`no parser declares the stash "${name}"`);
    stash.entries.set(key, { value, expiresAt: this.clock.now().millis + (ttlMillis ?? stash.ttlMillis) });
    return null;
  }

  get(name: string, key: string): string {
    const now = this.clock.now().millis;
    const entry = this.stashes.get(name)?.entries.get(key);
    return entry && entry.expiresAt > now ? entry.value : '';
  }

  sizes(): [string, number][] {
    return [...this.stashes].map(([name, { entries }]) => [name, entries.size]);
  }

  helpers(): Functions {
    return {
      GetFromStash: fn([STRING, STRING], STRING, (name, key) => this.get(name, key)),
      SetInStash: fn([STRING, STRING, STRING, DURATION], NIL, (name, key, value, ttl) =>
        this.set(name, key, value, ttl.millis),
      ),
    };
  }
}
