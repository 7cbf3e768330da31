import { compilePattern, type Pattern, PatternError } from '../../regex/pattern.js';
import { STRING } from '../types.js';
import { fail, type Value } from '../values.js';
import { memoize } from './memo.js';

export const computedPattern: (source: string) => Pattern = memoize((source) => {
  try {
    return compilePattern(source);
  } catch (error) {
    if (error instanceof PatternError) fail(`invalid pattern: ${error.message}`);
    throw error;
  }
});

/** The string operators give false on nil, where a helper would fail. */
function onText(test: (text: string, other: string) => boolean): (a: Value, b: Value) => boolean {
  return (a, b) => a !== null && b !== null && test(STRING.accept(a), STRING.accept(b));
}

export const TEXT_TESTS: ReadonlyMap<string, (a: Value, b: Value) => boolean> = new Map([
  ['contains', onText((text, part) => text.includes(part))],
  ['startsWith', onText((text, prefix) => text.startsWith(prefix))],
  ['endsWith', onText((text, suffix) => text.endsWith(suffix))],
  ['matches', onText((text, source) => computedPattern(source).test(text))],
]);
