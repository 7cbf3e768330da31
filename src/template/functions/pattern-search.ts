import { LRUCache } from 'lru-cache';
import { fail } from '../../expr/values.js';
import { linearMatcher, type Matcher } from '../../regex/linear-matcher.js';
import { parsePattern } from '../../regex/parser.js';
import { PatternError } from '../../regex/pattern.js';
import { spend, spendOnBulk } from '../limits.js';

export interface Match {
  start: number;
  end: number;
  /** By number. The first is the whole match. */
  groups: string[];
}

const MAX_CACHED = 200;
const STEPS_TO_COMPILE = 2000;
const STEPS_TO_SEARCH = 10;

/** The opening of a capturing group, and the constructs in which a `(` opens none. */
const GROUP_OR_DECOY =
  /\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\^?[a-z]+:\]|\\.|[^\]\\])*\]|\((?:\?P?<(\w+)>|(?!\?))/gs;

/** Finds where a pattern matches. The matchers of `regex/` tell only what named groups took. */
export class PatternSearch {
  private static readonly known = new LRUCache<string, PatternSearch>({ max: MAX_CACHED });

  /** By group number, with `''` for a group without a name. */
  readonly names: string[] = [''];
  private readonly fromStart: Matcher;
  private readonly fromSecondChar: Matcher;

  private constructor(source: string) {
    parsePattern(source);
    const named = source.replace(GROUP_OR_DECOY, (found, name = '') => {
      if (found.startsWith('\\Q') && !found.endsWith('\\E')) return `${found}\\E`;
      return found.startsWith('(') ? `(?P<g${this.names.push(name) - 1}>` : found;
    });
    const captured = ['before', ...this.names.map((_, i) => `g${i}`)];
    const after = (skipped: string): Matcher =>
      linearMatcher(
        parsePattern(`\\A(?P<before>(?s:${skipped}))(?P<g0>${named})`, captured),
        captured.length,
      );
    this.fromStart = after('.*?');
    this.fromSecondChar = after('.+?');
  }

  static of(source: string): PatternSearch {
    let search = PatternSearch.known.get(source);
    if (search) return search;
    spend(STEPS_TO_COMPILE + source.length);
    try {
      search = new PatternSearch(source);
    } catch (error) {
      if (error instanceof PatternError) fail(error.message);
      throw error;
    }
    PatternSearch.known.set(source, search);
    return search;
  }

  /** Matches that do not overlap. A negative limit is none. As in Go, an empty one cannot touch the one before. */
  all(text: string, limit = -1): Match[] {
    const matches: Match[] = [];
    for (let position = 0; position <= text.length && matches.length !== limit; ) {
      const match = this.next(text, position);
      if (!match) break;
      const isEmpty = match.start === match.end;
      if (!isEmpty || match.start !== matches.at(-1)?.end) matches.push(match);
      position = match.end + (isEmpty ? charWidth(text, match.end) : 0);
    }
    return matches;
  }

  /** The character before `position` goes along, since `^` and `\b` depend on it. */
  private next(text: string, position: number): Match | undefined {
    const from = position === 0 ? 0 : position - charWidth(text, position - 2);
    spend(STEPS_TO_SEARCH);
    // Copying the rest for RE2 is far cheaper, for each character, than what other functions do.
    spendOnBulk((text.length - from) / 16);
    const [before, ...groups] =
      (position === 0 ? this.fromStart : this.fromSecondChar).exec(text.slice(from)) ?? [];
    if (before === undefined) return undefined;
    const start = from + before.length;
    return { start, end: start + (groups[0]?.length ?? 0), groups };
  }
}

function charWidth(text: string, index: number): number {
  return (text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
}
