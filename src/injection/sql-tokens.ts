import type { Dialect } from './sql-dialects.js';
import { blockCommentEnd, matchAt, quotedEnd, stringEnd, UNCLOSED } from './sql-literals.js';

/** An `open-string` is left for the query's own quote to close; a `cut` comments the rest of the query out. */
export type TokenKind = 'word' | 'number' | 'string' | 'open-string' | 'variable' | 'symbol' | 'cut';

export interface Token {
  kind: TokenKind;
  /** In lower case, with any quotes or comment marks. */
  text: string;
  /** What separates it from the token before. */
  gap: 'none' | 'space' | 'comment';
}

const SPACE = /[^!-\x7e\xa1-\uffff]+/y;
const MYSQL_LINE_COMMENT = /(?:#|--(?![!-\uffff]))[^\n]*/y;
const LINE_COMMENT = /--[^\n\r]*/y;
const RUNNING_COMMENT = /\/\*M?!\d*/y;
const NUMBER = /0x[\da-f]+|0b[01]+|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|\\N/iy;
const WORD = /[\w$\xa1-\uffff]+/y;
const VARIABLE = /@@?[\w$.]*/y;
const LONG_SYMBOL = /<=>|<>|[<>!=:]=|\|\||&&|::|<<|>>|->>?|!~\*?|~\*/y;
// Databases read `1or` as two tokens, but `5pm` must not become a number.
const KEYWORD_AFTER_NUMBER = /(?:and|or|xor|union|from|like|then|else|end|waitfor|exec|select)\b/iy;

export function tokenise(text: string, from: number, dialect: Dialect): Token[] {
  const tokens: Token[] = [];
  let gap: Token['gap'] = 'none';
  let inRunningComment = false;
  let at = from;
  while (at < text.length) {
    const space = matchAt(SPACE, text, at);
    if (space) {
      if (gap === 'none') gap = 'space';
      at += space.length;
      continue;
    }
    const mark: string | undefined =
      dialect.mysqlComments &&
      (inRunningComment && text.startsWith('*/', at) ? '*/' : matchAt(RUNNING_COMMENT, text, at));
    if (mark) inRunningComment = mark !== '*/';
    const skipTo = mark ? at + mark.length : commentEnd(text, at, dialect);
    if (skipTo !== undefined && skipTo !== UNCLOSED) {
      gap = 'comment';
      at = skipTo;
      continue;
    }
    const [kind, end]: [TokenKind, number] =
      skipTo === UNCLOSED ? ['cut', text.length] : readToken(text, at, dialect);
    tokens.push({ kind, text: text.slice(at, end).toLowerCase(), gap });
    gap = 'none';
    at = end;
  }
  return tokens;
}

function commentEnd(text: string, at: number, dialect: Dialect): number | undefined {
  if (text.startsWith('/*', at)) return blockCommentEnd(text, at, dialect);
  const line = matchAt(dialect.mysqlComments ? MYSQL_LINE_COMMENT : LINE_COMMENT, text, at);
  if (line === undefined) return undefined;
  return at + line.length < text.length ? at + line.length : UNCLOSED;
}

function readToken(text: string, at: number, dialect: Dialect): [TokenKind, number] {
  const end = stringEnd(text, at, dialect);
  if (end !== undefined) return end === UNCLOSED ? ['open-string', text.length] : ['string', end];
  if (text[at] === '`' || (text[at] === '[' && dialect.bracketNames)) {
    const nameEnd = quotedEnd(text, at + 1, text[at] === '`' ? '`' : ']');
    return ['word', nameEnd === UNCLOSED ? text.length : nameEnd];
  }
  const number = matchAt(NUMBER, text, at);
  if (number) {
    const next = at + number.length;
    const suffix = matchAt(KEYWORD_AFTER_NUMBER, text, next) ? undefined : matchAt(WORD, text, next);
    return suffix ? ['word', next + suffix.length] : ['number', next];
  }
  const word = matchAt(WORD, text, at);
  if (word) return ['word', at + word.length];
  const variable = matchAt(VARIABLE, text, at);
  if (variable) return ['variable', at + variable.length];
  return ['symbol', at + (matchAt(LONG_SYMBOL, text, at)?.length ?? 1)];
}
