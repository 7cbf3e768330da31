import { decode } from '../../text/encoding.js';
import { fail } from '../values.js';

// Go's `strings` package, where it differs from JavaScript's methods.

export const SPACES =
  '\t\n\v\f\r \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000';

/** Maps one code point to one, so `ß` stays where JavaScript would make it `SS`. */
function mapEach(text: string, convert: (char: string) => string): string {
  return Array.from(text, (char) => (convert(char).length === char.length ? convert(char) : char)).join('');
}

export function upper(text: string): string {
  const converted = text.toUpperCase();
  return converted.length === text.length ? converted : mapEach(text, (char) => char.toUpperCase());
}

export function lower(text: string): string {
  const converted = text.toLowerCase();
  if (converted.length === text.length && !text.includes('Σ')) return converted;
  return mapEach(text, (char) => (char === 'İ' ? 'i' : char.toLowerCase()));
}

/** At most `limit` parts, the last of which keeps the rest. A negative limit is none. */
export function split(text: string, separator: string, limit = -1): string[] {
  const parts = separator === '' ? [...text] : text.split(separator);
  if (limit < 0 || parts.length <= limit) return parts;
  return limit === 0 ? [] : [...parts.slice(0, limit - 1), parts.slice(limit - 1).join(separator)];
}

export function splitAfter(text: string, separator: string, limit = -1): string[] {
  return split(text, separator, limit).map((part, i, all) => (i < all.length - 1 ? part + separator : part));
}

/** Two fields of one line could otherwise multiply into gigabytes. */
const MAX_GROWTH = 10_000_000;

export function replace(text: string, old: string, replacement: string, limit = -1): string {
  const parts = old === '' ? ['', ...text, ''] : text.split(old);
  const count = limit < 0 ? parts.length - 1 : Math.min(limit, parts.length - 1);
  if (count * (replacement.length - old.length) > MAX_GROWTH) {
    fail(`the result is over ${MAX_GROWTH} characters longer than the text`);
  }
  if (count === parts.length - 1) return parts.join(replacement);
  return [parts.slice(0, limit + 1).join(replacement), ...parts.slice(limit + 1)].join(old);
}

export function trimLeft(text: string, set: string): string {
  let start = 0;
  for (const char of text) {
    if (!set.includes(char)) break;
    start += char.length;
  }
  return text.slice(start);
}

export function trimRight(text: string, set: string): string {
  let end = text.length;
  while (end > 0) {
    const width = (text.codePointAt(end - 2) ?? 0) > 0xffff ? 2 : 1;
    if (!set.includes(text.slice(end - width, end))) break;
    end -= width;
  }
  return text.slice(0, end);
}

export function trim(text: string, set: string = SPACES): string {
  return trimRight(trimLeft(text, set), set);
}

export function trimPrefix(text: string, prefix = ' '): string {
  return text.startsWith(prefix) ? text.slice(prefix.length) : text;
}

export function trimSuffix(text: string, suffix = ' '): string {
  return text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text;
}

/** Standard alphabet, padded. */
export function decodeBase64(text: string): string {
  const compact = text.replace(/[\r\n]/g, '');
  if (compact.length % 4 !== 0 || !/^[A-Za-z\d+/]*={0,2}$/.test(compact)) fail('invalid base64');
  return decode(Buffer.from(compact, 'base64'));
}
