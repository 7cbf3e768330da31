/** Memcached reads a longer time as a date, and takes no item above 1 MiB. The others keep to the same. */
export const MAX_KEPT_MILLIS = 30 * 86_400_000;
export const MAX_VALUE_BYTES = 1_000_000;

/**
 * Texts that run out. Keys are short, of ASCII and without spaces. An entry may go early when room is short, or
 * stay a second longer, so a reader that cares keeps the time in the text.
 */
export interface Cache {
  get(key: string): Promise<string | undefined>;
  set(key: string, value: string, millis: number): Promise<void>;
  /** Sets the key unless it is set, and says whether it did. Of several at once, one succeeds. */
  add(key: string, value: string, millis: number): Promise<boolean>;
  delete(key: string): Promise<void>;
  /** Touches nothing that others keep in the same place. */
  clear(): Promise<void>;
  /** Frees the entries that have run out, and returns their number: 0 where a server does that itself. */
  prune(): Promise<number>;
  close(): Promise<void>;
}
