import { linearMatcher, type Matcher } from './linear-matcher.js';
import { LiteralSearch } from './literal-search.js';
import { parsePattern } from './parser.js';
import { compilePattern } from './pattern.js';
import { requiredTexts } from './required-texts.js';
import { PatternError } from './scanner.js';
import type { PatternNode } from './tree.js';

/** With more suspects than this, one pass of RE2 over all the patterns is quicker. */
const MAX_SUSPECTS = 4;

/** Whether any of many patterns matches, in time linear in the text. A bad one is reported and left out. */
export function compileUnion(
  sources: readonly string[],
  onInvalid: (index: number, error: PatternError) => void,
): (text: string) => boolean {
  const telling: string[] = [];
  const vague: string[] = [];
  const clues: { text: string; source: string }[] = [];
  sources.forEach((source, index) => {
    try {
      const texts = requiredTexts(parsePattern(source));
      const isTelling = !texts.includes('');
      (isTelling ? telling : vague).push(source);
      if (isTelling) for (const text of texts) clues.push({ text, source });
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      onInvalid(index, error);
    }
  });
  const [anyTelling, anyVague] = [anyOf(telling), anyOf(vague)];
  const search = new LiteralSearch(clues.map(({ text }) => text));
  const compiled: Matcher[] = [];
  const matches = (clue: number, text: string): boolean => {
    compiled[clue] ??= compilePattern(clues[clue]?.source as string);
    return compiled[clue].test(text);
  };
  // A client's requests come in a row, and all with the same user agent.
  let last: { text?: string; isFound: boolean } = { isFound: false };
  return (text) => {
    if (text === last.text) return last.isFound;
    const suspects = search.find(text);
    const isFound =
      suspects.length > MAX_SUSPECTS ? anyTelling(text) : suspects.some((clue) => matches(clue, text));
    last = { text, isFound: isFound || (vague.length > 0 && anyVague(text)) };
    return last.isFound;
  };
}

function anyOf(sources: string[]): (text: string) => boolean {
  let matchers: Matcher[] | undefined;
  return (text) => {
    matchers ??= unionMatchers(sources.map((source) => parsePattern(source)));
    return matchers.some((matcher) => matcher.test(text));
  };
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
