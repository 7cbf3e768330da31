import { ANY_CHAR } from './char-set.js';
import { linearMatcher } from './linear-matcher.js';
import { parsePattern } from './parser.js';
import { literalChar, mandatoryParts, type PatternNode } from './tree.js';

export interface NearMiss {
  /** Where in the text matching stopped. */
  offset: number;
  /** How many of the pattern's literal characters matched. Wildcards match anything, so they do not count. */
  score: number;
  /** The literal text that the pattern wanted next, if it wanted one. */
  expected: string;
}

/** Finds the longest beginning of a pattern that `text` matches. */
export function findNearMiss(source: string, text: string): NearMiss {
  const parts = mandatoryParts(parsePattern(source));
  const rest: PatternNode = {
    kind: 'capture',
    index: 0,
    body: { kind: 'repeat', body: { kind: 'char', set: ANY_CHAR }, min: 0, max: Infinity, greedy: true },
  };
  let matched = 0;
  let offset = 0;
  for (let limit = parts.length; matched < limit; ) {
    const count = (matched + limit + 1) >> 1;
    const unread = linearMatcher({ kind: 'sequence', items: [...parts.slice(0, count), rest] }, 1).exec(
      text,
    )?.[0];
    if (unread === undefined) limit = count - 1;
    else [matched, offset] = [count, text.length - unread.length];
  }
  const chars = parts.map(literalChar);
  const literalEnd = chars.indexOf(undefined, matched);
  return {
    offset,
    score: chars.slice(0, matched).join('').length,
    expected: chars.slice(matched, literalEnd < 0 ? undefined : literalEnd).join(''),
  };
}
