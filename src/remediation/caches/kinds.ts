import { resolve } from 'node:path';
import type { Clock } from '../../time/clock.js';
import type { Cache } from './cache.js';
import { DiskCache } from './disk-cache.js';
import { MemoryCache } from './memory-cache.js';

export type CacheSettings =
  | { type: 'memory' }
  | { type: 'disk'; path: string; namespace: string }
  | { type: 'redis' | 'memcached'; url: string; namespace: string };

/** A server's client library is loaded only when it is chosen. */
export async function openCache(settings: CacheSettings, clock: Clock): Promise<Cache> {
  switch (settings.type) {
    case 'memory':
      return new MemoryCache(clock);
    case 'disk':
      return new DiskCache(resolve(settings.path, settings.namespace), clock);
    case 'redis':
      return new (await import('./redis-cache.js')).RedisCache(settings.url, settings.namespace, clock);
    case 'memcached':
      return new (await import('./memcached-cache.js')).MemcachedCache(
        settings.url,
        settings.namespace,
        clock,
      );
  }
}
