import type { Dialect } from './sql-dialects.js';

/** What the functions here return when the value ends before the literal or comment does. */
export const UNCLOSED = -1;

const DOLLAR_TAG = /\$(?:[a-z_]\w*)?\$/iy;
const PREFIXED_QUOTE = /(?:n?q|[nexb]|u&|_[a-z0-9]{1,12})'/iy;
const CLOSERS: Record<string, string> = { '[': ']', '(': ')', '{': '}', '<': '>' };

/** The position after the quote that closes a literal whose body begins at `from`. */
export function quotedEnd(text: string, from: number, quote: string, backslashEscapes = false): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === quote) {
      if (text[at + 1] !== quote) return at + 1;
      at++;
    } else if (backslashEscapes && text[at] === '\\') at++;
  }
  return UNCLOSED;
}

/** The position after the string that begins at `at`, or nothing if none begins there. */
export function stringEnd(text: string, at: number, dialect: Dialect): number | undefined {
  const first = text.charAt(at);
  if (first === "'" || first === '"') return quotedEnd(text, at + 1, first, dialect.backslashEscapes);
  if (first === '$') {
    const tag = dialect.postgresStrings && matchAt(DOLLAR_TAG, text, at);
    return tag ? after(text, tag, at + tag.length) : undefined;
  }
  const prefix = matchAt(PREFIXED_QUOTE, text, at)?.toLowerCase();
  if (prefix === undefined) return undefined;
  const body = at + prefix.length;
  if (dialect.oracleStrings && prefix.endsWith("q'")) {
    const opener = text.charAt(body);
    return after(text, `${CLOSERS[opener] ?? opener}'`, body + 1);
  }
  return quotedEnd(text, body, "'", dialect.backslashEscapes || (dialect.postgresStrings && prefix === "e'"));
}

export function blockCommentEnd(text: string, at: number, dialect: Dialect): number {
  if (!dialect.nestedComments) return after(text, '*/', at + 2);
  let depth = 0;
  for (let i = at; i < text.length; i++) {
    const change = text.startsWith('/*', i) ? 1 : text.startsWith('*/', i) ? -1 : 0;
    if (change === 0) continue;
    depth += change;
    i++;
    if (depth === 0) return i + 1;
  }
  return UNCLOSED;
}

export function matchAt(sticky: RegExp, text: string, at: number): string | undefined {
  sticky.lastIndex = at;
  return sticky.test(text) ? text.slice(at, sticky.lastIndex) : undefined;
}

function after(text: string, closer: string, from: number): number {
  const found = text.indexOf(closer, from);
  return found < 0 ? UNCLOSED : found + closer.length;
}
