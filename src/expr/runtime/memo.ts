import { LRUCache } from 'lru-cache';

/** Bounds memory when a rule computes the argument from log text. */
const MAX_CACHED_CHARS = 1_000_000;
const CHARS_PER_ENTRY = 250;

/** Remembers recent results. `LRUCache.memo` would do, but copies its options on every call. */
export function memoize<T extends NonNullable<unknown>>(compute: (text: string) => T): (text: string) => T {
  const cache = new LRUCache<string, T>({
    maxSize: MAX_CACHED_CHARS,
    sizeCalculation: (_, text) => Math.max(text.length, CHARS_PER_ENTRY),
  });
  return (text) => {
    let result = cache.get(text);
    if (result === undefined) {
      result = compute(text);
      cache.set(text, result);
    }
    return result;
  };
}
