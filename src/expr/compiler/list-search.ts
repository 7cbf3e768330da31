import { LiteralSearch } from '../../regex/literal-search.js';
import { compileUnion } from '../../regex/union.js';
import type { ListTest } from '../analysis/list-test.js';
import type { Value } from '../values.js';

type TextTest = (text: string) => boolean;

/** A short list is quicker to go through than to search for. */
const MAX_SCANNED_ITEMS = 4;
const PART_TESTS = {
  contains: (text: string, part: string): boolean => text.includes(part),
  startsWith: (text: string, part: string): boolean => text.startsWith(part),
  endsWith: (text: string, part: string): boolean => text.endsWith(part),
};

function testOf(operator: ListTest['operator'], items: string[]): TextTest {
  if (operator === '==') {
    const set = new Set(items);
    return (text) => set.has(text);
  }
  if (operator === 'matches')
    return compileUnion(items, (_, error) => {
      throw error;
    });
  const holds = PART_TESTS[operator];
  if (items.length <= MAX_SCANNED_ITEMS) return (text) => items.some((item) => holds(text, item));
  const search = new LiteralSearch(items);
  return (text) => search.find(text).some((index) => holds(text, items[index] as string));
}

/**
 * Gives the one search that does the work of a list test, or null where the list must be gone through after all.
 * It is built on first use, when every rule's data files are loaded.
 */
export function listSearch(operator: ListTest['operator'], itemsOf: () => Value): () => TextTest | null {
  const build = (): TextTest | null => {
    try {
      const items = itemsOf() as Value[];
      return items.length > 0 && items.every((item) => typeof item === 'string')
        ? testOf(operator, items)
        : null;
    } catch {
      return null;
    }
  };
  let test: TextTest | null | undefined;
  return () => {
    if (test === undefined) test = build();
    return test;
  };
}
