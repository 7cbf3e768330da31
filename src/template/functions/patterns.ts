import { BOOL, type Functions, fn, INT, STRING, STRINGS } from '../../expr/types.js';
import { checkTextLength, spendOnBulk, unlessFaulty } from '../limits.js';
import { orNil } from '../runtime/values.js';
import { type Match, PatternSearch } from './pattern-search.js';

const REFERENCE = /\$(?:\$|(\w+)|\{(\w+)\})/g;

function findAll(pattern: string, text: string, limit: number): readonly string[] {
  return orNil(
    PatternSearch.of(pattern)
      .all(text, limit)
      .map(({ start, end }) => text.slice(start, end)),
  );
}

function replaceAll(pattern: string, text: string, replacement: (match: Match) => string): string {
  let result = '';
  let position = 0;
  for (const match of PatternSearch.of(pattern).all(text)) {
    result += text.slice(position, match.start) + replacement(match);
    checkTextLength(result.length);
    position = match.end;
  }
  return result + text.slice(position);
}

/** As in Go, `$1x` names a group `1x`, and an unknown group is empty. */
function expand(template: string, names: readonly string[], { groups }: Match): string {
  spendOnBulk(template.length);
  return template.replace(REFERENCE, (_, bare?: string, braced?: string) => {
    const name = bare ?? braced;
    if (name === undefined) return '$';
    return groups[/^(?:0|[1-9]\d*)$/.test(name) ? Number(name) : names.indexOf(name)] ?? '';
  });
}

function split(pattern: string, text: string, limit: number): readonly string[] {
  if (limit === 0) return orNil([]);
  if (text === '') return pattern === '' ? [] : [''];
  const parts: string[] = [];
  let last = { start: 0, end: 0 };
  for (const match of PatternSearch.of(pattern).all(text, limit)) {
    if (parts.length === limit - 1) break;
    if (match.end > 0) parts.push(text.slice(last.end, match.start));
    last = match;
  }
  return last.start === text.length ? parts : [...parts, text.slice(last.end)];
}

function matches(pattern: string, text: string): boolean {
  return findAll(pattern, text, 1).length > 0;
}

export const PATTERN_FUNCTIONS: Functions = {
  regexMatch: fn([STRING, STRING], BOOL, (pattern, text) =>
    unlessFaulty(() => matches(pattern, text), false),
  ),
  mustRegexMatch: fn([STRING, STRING], BOOL, matches),
  regexFind: fn([STRING, STRING], STRING, (pattern, text) => findAll(pattern, text, 1)[0] ?? ''),
  regexFindAll: fn([STRING, STRING, INT], STRINGS, findAll),
  regexReplaceAll: fn([STRING, STRING, STRING], STRING, (pattern, text, template) =>
    replaceAll(pattern, text, (match) => expand(template, PatternSearch.of(pattern).names, match)),
  ),
  regexReplaceAllLiteral: fn([STRING, STRING, STRING], STRING, (pattern, text, literal) =>
    replaceAll(pattern, text, () => literal),
  ),
  regexSplit: fn([STRING, STRING, INT], STRINGS, split),
  regexQuoteMeta: fn([STRING], STRING, (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')),
};
