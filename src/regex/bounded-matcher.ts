import { contains } from './char-set.js';
import type { Matcher } from './linear-matcher.js';
import { asciiTables, GAVE_UP, MATCHED, MatcherSource } from './matcher-source.js';
import { toSteps } from './steps.js';
import { children, matchesEmpty, type PatternNode, requiredLiterals, unrolledSize } from './tree.js';

const MAX_UNROLLED_SIZE = 12_000;
const BASE_STEPS = 2000;
const STEPS_PER_CHAR = 8;
/** A miss that took more steps than these, and one for each character, would have been quicker on RE2. */
const COSTLY_STEPS = 1000;
/** For this many long texts after a costly one, RE2 is asked first whether there is a match at all. */
const WARY_TEXTS = 32;
const LONG_TEXT_CHARS = 500;
const MAX_LANDMARK_CHARS = 8;
const SURROGATE = /[\ud800-\udfff]/;

type Search = (text: string, allowance: number) => number;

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
  const create = new Function('slots', 'tables', 'sets', 'contains', 'lastStart', source.text);
  return create(slots, asciiTables(source.sets), source.sets, contains, lastStartFinder(tree));
}

/** A match cannot begin after the last place from which all its literals still follow. */
function lastStartFinder(tree: PatternNode): (text: string) => number {
  const landmarks = requiredLiterals(tree)
    .map((literal) => literal.slice(0, MAX_LANDMARK_CHARS))
    .reverse();
  return (text) => {
    let last = text.length;
    for (const landmark of landmarks)
      last = last < landmark.length ? -1 : text.lastIndexOf(landmark, last - landmark.length);
    return last;
  };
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

  let waryFor = 0;

  /** Undefined if it takes RE2 to tell. */
  function attempt(text: string): boolean | undefined {
    // The generated code reads UTF-16 units, and would take half of an astral character for a whole one.
    if (SURROGATE.test(text)) return undefined;
    const isLong = text.length >= LONG_TEXT_CHARS;
    if (isLong && waryFor > 0 && waryFor-- && !fallback().test(text)) return false;
    try {
      const outcome = search(text, BASE_STEPS + STEPS_PER_CHAR * text.length);
      if (isLong && (outcome === GAVE_UP || outcome > COSTLY_STEPS + text.length)) waryFor = WARY_TEXTS;
      return outcome === GAVE_UP ? undefined : outcome === MATCHED;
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
      const captures = new Array<string>(captureCount);
      for (let i = 0; i < captureCount; i++) {
        const start = slots[2 * i] as number;
        captures[i] = start < 0 ? '' : text.slice(start, slots[2 * i + 1]);
      }
      return captures;
    },
  };
}
