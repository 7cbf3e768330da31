/** Bounds an LRUCache by its number of entries. Its own `max` would take the memory for all of them at once. */
export function entryLimit(count: number): { maxSize: number; sizeCalculation(): number } {
  return { maxSize: count, sizeCalculation: () => 1 };
}
