import { MAX_ELEMENTS } from '../runtime/arithmetic.js';
import { byteOffset } from '../runtime/bytes.js';
import * as strings from '../runtime/go-strings.js';
import { valueText } from '../runtime/value-text.js';
import { ANY, BOOL, type Functions, fn, INT, optional, STRING, STRINGS } from '../types.js';
import { fail } from '../values.js';

function repeat(text: string, count: number): string {
  if (count < 0 || count * text.length > MAX_ELEMENTS) fail(`repeat makes 0 to ${MAX_ELEMENTS} characters`);
  return text.repeat(count);
}

export const STRING_BUILTINS: Functions = {
  string: fn([ANY], STRING, (value) => valueText(value)),
  upper: fn([STRING], STRING, strings.upper),
  lower: fn([STRING], STRING, strings.lower),
  trim: fn([STRING, optional(STRING)], STRING, strings.trim),
  trimPrefix: fn([STRING, optional(STRING)], STRING, strings.trimPrefix),
  trimSuffix: fn([STRING, optional(STRING)], STRING, strings.trimSuffix),
  hasPrefix: fn([STRING, STRING], BOOL, (text, prefix) => text.startsWith(prefix)),
  hasSuffix: fn([STRING, STRING], BOOL, (text, suffix) => text.endsWith(suffix)),
  indexOf: fn([STRING, STRING], INT, (text, part) => byteOffset(text, text.indexOf(part))),
  lastIndexOf: fn([STRING, STRING], INT, (text, part) => byteOffset(text, text.lastIndexOf(part))),
  split: fn([STRING, STRING, optional(INT)], STRINGS, strings.split),
  splitAfter: fn([STRING, STRING, optional(INT)], STRINGS, strings.splitAfter),
  replace: fn([STRING, STRING, STRING, optional(INT)], STRING, strings.replace),
  repeat: fn([STRING, INT], STRING, repeat),
  join: fn([STRINGS, optional(STRING)], STRING, (parts, separator) => parts.join(separator ?? '')),
  toBase64: fn([STRING], STRING, (text) => Buffer.from(text).toString('base64')),
  fromBase64: fn([STRING], STRING, strings.decodeBase64),
};
