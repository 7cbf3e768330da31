import { boundedMatcher, suitsBacktracking } from './bounded-matcher.js';
import { linearMatcher, type Matcher } from './linear-matcher.js';
import { parsePattern } from './parser.js';
import { PatternError } from './scanner.js';
import { type PatternNode, requiredLiteral } from './tree.js';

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
  const literal = requiredLiteral(tree);
  const linear = once(() => linearMatcher(parsePattern(source, captured), captured.length));
  const bounded = once(() => boundedMatcher(parsePattern(source, captured), captured.length, linear));
  return {
    test: (text) => text.includes(literal) && bounded().test(text),
    exec: (text) => (text.includes(literal) ? bounded().exec(text) : undefined),
  };
}

/** Whether any of many patterns matches, in one pass over the text. A bad one is reported and left out. */
export function compileUnion(
  sources: readonly string[],
  onInvalid: (index: number, error: PatternError) => void,
): (text: string) => boolean {
  const options = sources.flatMap((source, index) => {
    try {
      return [parsePattern(source)];
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      onInvalid(index, error);
      return [];
    }
  });
  const matchers = unionMatchers(options);
  return (text) => matchers.some((matcher) => matcher.test(text));
}

function unionMatchers(options: PatternNode[]): Matcher[] {
  if (options.length === 0) return [];
  try {
    return [linearMatcher({ kind: 'choice', options }, 0)];
  } catch (error) {
    if (options.length === 1) throw error;
    const half = options.length >> 1; // RE2 caps the size of one program
    return [...unionMatchers(options.slice(0, half)), ...unionMatchers(options.slice(half))];
  }
}

function once<T>(create: () => T): () => T {
  let value: T | undefined;
  return () => {
    value ??= create();
    return value;
  };
}
