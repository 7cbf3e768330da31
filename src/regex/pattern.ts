import { boundedMatcher, suitsBacktracking } from './bounded-matcher.js';
import { linearMatcher, type Matcher } from './linear-matcher.js';
import { parsePattern } from './parser.js';
import { PatternError } from './scanner.js';
import { requiredLiterals } from './tree.js';

export { PatternError };

/** A regular expression with RE2's syntax, results and worst case. Every rule's pattern runs through this. */
export type Pattern = Matcher;

/**
 * Checks `source` now and builds its matchers on first use: most of a large rule set never sees a line.
 * `exec` returns the groups named in `captured`, in that order.
 */
export function compilePattern(source: string, captured: readonly string[] = []): Pattern {
  const tree = parsePattern(source, captured);
  if (!suitsBacktracking(tree)) return linearMatcher(tree, captured.length);
  const literal = requiredLiterals(tree).reduce((a, b) => (b.length > a.length ? b : a), '');
  const linear = once(() => linearMatcher(parsePattern(source, captured), captured.length));
  const bounded = once(() => boundedMatcher(parsePattern(source, captured), captured.length, linear));
  return {
    test: (text) => text.includes(literal) && bounded().test(text),
    exec: (text) => (text.includes(literal) ? bounded().exec(text) : undefined),
  };
}

function once<T>(create: () => T): () => T {
  let value: T | undefined;
  return () => {
    value ??= create();
    return value;
  };
}
