import { Cursor, END } from './sql-cursor.js';
import { type Dialect, dialectsFor } from './sql-dialects.js';
import type { Entry } from './sql-evidence.js';
import type { Operand } from './sql-expression.js';
import { quotedEnd, UNCLOSED } from './sql-literals.js';
import { Stretch } from './sql-stretch.js';
import { type Token, tokenise } from './sql-tokens.js';

// Without one of these a value is a single name, number, path or list.
const SYNTAX = /[^\w.,:/+\xa1-\uffff-]/;
const QUOTES = ["'", '"', '`'];
const BEFORE_QUOTATION = /^[\s([{,:=]?$/;

/** Whether a URL-decoded value would change a query that it was pasted into, bare or between quotes. */
export function isSqlInjection(text: string): boolean {
  if (!SYNTAX.test(text)) return false;
  return dialectsFor(text).some(
    (dialect) => injectsBare(text, dialect) || QUOTES.some((quote) => breaksOut(text, quote, dialect)),
  );
}

function injectsBare(text: string, dialect: Dialect): boolean {
  const tokens = tokenise(text, 0, dialect);
  const first = tokens.find((token) => !['-', '+', '('].includes(token.text));
  return convicts(tokens, first?.kind === 'number' ? 'number' : 'word');
}

function breaksOut(text: string, quote: string, dialect: Dialect): boolean {
  if (!text.includes(quote)) return false;
  // Backticks hold the name of a column or a table, in which a backslash is nothing special.
  const isName = quote === '`';
  const end = quotedEnd(text, 0, quote, dialect.backslashEscapes && !isName);
  if (end === UNCLOSED) return false;
  const opensQuotation =
    BEFORE_QUOTATION.test(text.charAt(end - 2)) && text[end] !== ' ' && text.includes(quote, end);
  const closed: Operand = { kind: isName ? 'name' : 'string', text: text.slice(0, end - 1) };
  return convicts(tokenise(text, end, dialect), opensQuotation ? 'quotation' : 'breakout', closed);
}

function convicts(tokens: Token[], entry: Entry, closed?: Operand): boolean {
  const cursor = new Cursor(tokens);
  if (new Stretch(cursor, entry, closed).convicts()) return true;
  while (cursor.peek() !== END) {
    const { position } = cursor;
    if (new Stretch(cursor, 'adrift').convicts()) return true;
    if (cursor.position === position) cursor.take();
  }
  return false;
}
