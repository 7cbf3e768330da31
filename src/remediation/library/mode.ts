import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';
import type { Cache } from '../caches/cache.js';
import type { RefreshCounts } from '../feeds/decision-copy.js';
import type { Feed } from '../feeds/feed.js';

/** A way to get decisions: as a stream, or by asking about each address. */
export interface Mode extends Feed {
  refresh(): Promise<RefreshCounts>;
  clear(): Promise<void>;
  prune(): Promise<number>;
  /** Resolves when the work that the signal has ended no longer needs the cache. */
  settle(): Promise<unknown>;
}

export interface ModeParts {
  cache: Cache;
  clock: Clock;
  logger: Logger;
  /** Aborts when the bouncer is closed. */
  signal: AbortSignal;
}
