import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { LRUCache } from 'lru-cache';
import { entryLimit } from '../../text/entry-limit.js';
import { errorCode } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { nameBeforeRotation } from './rotation-names.js';

/** A folder can change twice within one tick of its timestamp, so only a listing made later can be reused. */
const TIMESTAMP_TICK_MILLIS = 20;
const COARSE_TIMESTAMP_TICK_MILLIS = 2000;
const MAX_CACHED_LISTINGS = 50_000;

export interface Listing {
  /** Sorted. */
  names: readonly string[];
  /** The names of rotated files, by the name that they had before. */
  rotated: ReadonlyMap<string, readonly string[]>;
}

const EMPTY: Listing = { names: [], rotated: new Map() };

export function undefinedIfMissing(error: unknown): undefined {
  if (!['ENOENT', 'ENOTDIR', 'ELOOP', 'ESTALE'].includes(errorCode(error) ?? '')) throw error;
}

export function statIfThere(path: string): Promise<Stats | undefined> {
  return stat(path).catch(undefinedIfMissing);
}

/** Lists folders, and each only once for as long as it does not change: a thousand logs may share one. */
export class Folders {
  private readonly cache = new LRUCache<string, { version: string; listing: Listing }>(
    entryLimit(MAX_CACHED_LISTINGS),
  );

  constructor(private readonly clock: Clock) {}

  async list(folder: string): Promise<Listing> {
    const stats = await statIfThere(folder);
    if (!stats?.isDirectory()) return EMPTY;
    const version = `${stats.ino} ${stats.ctimeMs}`;
    const cached = this.cache.get(folder);
    if (cached?.version === version) return cached.listing;
    const tick = stats.ctimeMs % 1000 === 0 ? COARSE_TIMESTAMP_TICK_MILLIS : TIMESTAMP_TICK_MILLIS;
    const isSettled = this.clock.now().millis - stats.ctimeMs > tick;
    const listing = listingOf((await readdir(folder).catch(undefinedIfMissing)) ?? []);
    if (isSettled) this.cache.set(folder, { version, listing });
    return listing;
  }
}

function listingOf(names: string[]): Listing {
  const rotated = new Map<string, string[]>();
  for (const name of names.sort()) {
    const before = nameBeforeRotation(name);
    if (before && !rotated.get(before)?.push(name)) rotated.set(before, [name]);
  }
  return { names, rotated };
}
