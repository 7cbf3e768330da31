export const MAX_WORKERS = 64;
/** A JavaScript map holds 2^24 entries. */
export const MAX_BUCKETS = 16_000_000;
