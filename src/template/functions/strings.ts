import { compareBytes } from '../../expr/runtime/bytes.js';
import * as strings from '../../expr/runtime/go-strings.js';
import { ANY, BOOL, type Functions, fn, INT, MAP, rest, STRING, STRINGS } from '../../expr/types.js';
import { fail } from '../../expr/values.js';
import { checkTextLength } from '../limits.js';
import { onBytes } from '../runtime/byte-text.js';
import { joined } from '../runtime/printing.js';
import { TextDict } from '../runtime/values.js';
import { toTexts } from './conversions.js';

const ELLIPSIS = '...';

function repeat(count: number, text: string): string {
  if (count < 0) fail('the count is negative');
  checkTextLength(count * text.length);
  return text.repeat(count);
}

function indent(width: number, text: string): string {
  const margin = repeat(width, ' ');
  return margin + joined(text.split('\n'), `\n${margin}`);
}

/** At most `width` bytes that include the one at `offset`, with dots where some are left out. */
function abbreviate(bytes: string, offset: number, width: number): string {
  if (bytes.length <= width || width < (offset > 0 ? 7 : 4)) return bytes;
  const kept = width - ELLIPSIS.length;
  const start = Math.min(offset, bytes.length - kept);
  if (start <= 4) return bytes.slice(0, kept) + ELLIPSIS;
  return ELLIPSIS + abbreviate(bytes.slice(start), 0, kept);
}

/** sprig's `split` gives a dict with the keys `_0`, `_1` and so on. */
function numbered(parts: readonly string[]): TextDict {
  return new TextDict(parts.map((part, i) => [`_${i}`, part]));
}

// The text comes last, so that it can be piped in.
export const STRING_FUNCTIONS: Functions = {
  upper: fn([STRING], STRING, strings.upper),
  lower: fn([STRING], STRING, strings.lower),
  trim: fn([STRING], STRING, (text) => strings.trim(text)),
  trimAll: fn([STRING, STRING], STRING, (set, text) => strings.trim(text, set)),
  trimPrefix: fn([STRING, STRING], STRING, (prefix, text) => strings.trimPrefix(text, prefix)),
  trimSuffix: fn([STRING, STRING], STRING, (suffix, text) => strings.trimSuffix(text, suffix)),
  contains: fn([STRING, STRING], BOOL, (part, text) => text.includes(part)),
  hasPrefix: fn([STRING, STRING], BOOL, (prefix, text) => text.startsWith(prefix)),
  hasSuffix: fn([STRING, STRING], BOOL, (suffix, text) => text.endsWith(suffix)),
  replace: fn([STRING, STRING, STRING], STRING, (old, fresh, text) => strings.replace(text, old, fresh)),
  repeat: fn([INT, STRING], STRING, repeat),
  substr: fn([INT, INT, STRING], STRING, (start, end, text) =>
    onBytes(text, (bytes) => bytes.slice(Math.max(0, start), end < 0 ? undefined : end)),
  ),
  trunc: fn([INT, STRING], STRING, (count, text) =>
    onBytes(text, (bytes) => (count < 0 ? bytes.slice(count) : bytes.slice(0, count))),
  ),
  abbrev: fn([INT, STRING], STRING, (width, text) => onBytes(text, (bytes) => abbreviate(bytes, 0, width))),
  abbrevboth: fn([INT, INT, STRING], STRING, (offset, width, text) =>
    onBytes(text, (bytes) => abbreviate(bytes, offset, width)),
  ),
  indent: fn([INT, STRING], STRING, indent),
  nindent: fn([INT, STRING], STRING, (width, text) => `\n${indent(width, text)}`),
  plural: fn([STRING, STRING, INT], STRING, (one, many, count) => (count === 1 ? one : many)),
  cat: fn([rest()], STRING, (values) => joined(toTexts(values), ' ')),
  join: fn([STRING, ANY], STRING, (separator, list) => joined(toTexts(list), separator)),
  sortAlpha: fn([ANY], STRINGS, (list) => toTexts(list).sort(compareBytes)),
  splitList: fn([STRING, STRING], STRINGS, (separator, text) => strings.split(text, separator)),
  split: fn([STRING, STRING], MAP, (separator, text) => numbered(strings.split(text, separator))),
  splitn: fn([STRING, INT, STRING], MAP, (separator, limit, text) =>
    numbered(strings.split(text, separator, limit)),
  ),
};
