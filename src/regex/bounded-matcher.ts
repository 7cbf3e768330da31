import { contains } from './char-set.js';
import type { Matcher } from './linear-matcher.js';
import { asciiTables, MatcherSource } from './matcher-source.js';
import { toSteps } from './steps.js';
import { children, matchesEmpty, type PatternNode, unrolledSize } from './tree.js';

const MAX_UNROLLED_SIZE = 12_000;
const BASE_STEPS = 1000;
const STEPS_PER_CHAR = 16;
const SURROGATE = /[\ud800-\udfff]/;

/** Answers `undefined` when the allowance ran out first. */
type Search = (text: string, allowance: number) => boolean | undefined;

export function suitsBacktracking(tree: PatternNode): boolean {
  return unrolledSize(tree) <= MAX_UNROLLED_SIZE && !dependsOnRe2(tree);
}

// RE2 settles loops that can match nothing in a way no backtracker does, and finds `\B` inside a character.
function dependsOnRe2(node: PatternNode): boolean {
  if (node.kind === 'repeat' && node.max === Infinity && matchesEmpty(node.body)) return true;
  return (node.kind === 'anchor' && node.anchor === 'notWordEdge') || children(node).some(dependsOnRe2);
}

function generateSearch(tree: PatternNode, slots: Int32Array): Search {
  const source = new MatcherSource(toSteps(tree));
  const create = new Function('slots', 'tables', 'sets', 'contains', source.text);
  return create(slots, asciiTables(source.sets), source.sets, contains);
}

/** Backtracks for a number of steps proportional to the text's length, then hands the text to `fallback`. */
export function boundedMatcher(tree: PatternNode, captureCount: number, fallback: () => Matcher): Matcher {
  const slots = new Int32Array(captureCount * 2);
  let search: Search;
  try {
    search = generateSearch(tree, slots);
  } catch (error) {
    if (error instanceof RangeError) return fallback(); // thousands of optional parts in a row overran the stack
    throw error;
  }

  function attempt(text: string): boolean | undefined {
    // The generated code reads UTF-16 units, and would take half of an astral character for a whole one.
    if (SURROGATE.test(text)) return undefined;
    try {
      return search(text, BASE_STEPS + STEPS_PER_CHAR * text.length);
    } catch (error) {
      if (error instanceof RangeError) return undefined; // a long loop body overran the stack
      throw error;
    }
  }

  return {
    test: (text) => attempt(text) ?? fallback().test(text),
    exec(text) {
      for (let slot = 0; slot < slots.length; slot++) slots[slot] = -1;
      const matched = attempt(text);
      if (matched === undefined) return fallback().exec(text);
      if (!matched) return undefined;
      const captures: string[] = [];
      for (let slot = 0; slot < slots.length; slot += 2) {
        const start = slots[slot] as number;
        captures.push(start < 0 ? '' : text.slice(start, slots[slot + 1]));
      }
      return captures;
    },
  };
}
