import type { Bucket } from './bucket.js';

/** The `wanted` buckets with the fewest events. Of those with as many, the ones longest without any. */
export function leastActive(buckets: readonly Bucket[], wanted: number): Bucket[] {
  const count = nthSmallest(buckets, wanted, (bucket) => bucket.count);
  const chosen = buckets.filter((bucket) => bucket.count < count);
  const tied = buckets.filter((bucket) => bucket.count === count);
  const seconds = nthSmallest(tied, wanted - chosen.length, ({ last }) => last.seconds);
  for (const bucket of tied) if (bucket.last.seconds < seconds) chosen.push(bucket);
  for (const bucket of tied)
    if (bucket.last.seconds === seconds && chosen.length < wanted) chosen.push(bucket);
  return chosen;
}

/** Numbers in a typed array sort many times faster than the buckets would. */
function nthSmallest(buckets: readonly Bucket[], n: number, measure: (bucket: Bucket) => number): number {
  const measures = new Float64Array(buckets.length).map((_, i) => measure(buckets[i] as Bucket));
  return measures.sort()[Math.min(n, measures.length) - 1] ?? 0;
}
