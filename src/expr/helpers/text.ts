import { byteOffset } from '../runtime/bytes.js';
import * as strings from '../runtime/go-strings.js';
import { sprintf } from '../runtime/sprintf.js';
import { ANY, BOOL, type Functions, fn, INT, rest, STRING, STRINGS } from '../types.js';
import { matchesGlob } from './glob.js';

const FIELD = new RegExp(`[^${strings.SPACES}]+`, 'g');

function indexAny(text: string, set: string): number {
  const wanted = new Set(set);
  let index = 0;
  for (const char of text) {
    if (wanted.has(char)) return byteOffset(text, index);
    index += char.length;
  }
  return -1;
}

export const TEXT_HELPERS: Functions = {
  Upper: fn([STRING], STRING, strings.upper),
  Lower: fn([STRING], STRING, strings.lower),
  Match: fn([STRING, STRING], BOOL, matchesGlob),
  Split: fn([STRING, STRING], STRINGS, strings.split),
  SplitN: fn([STRING, STRING, INT], STRINGS, strings.split),
  SplitAfter: fn([STRING, STRING], STRINGS, strings.splitAfter),
  SplitAfterN: fn([STRING, STRING, INT], STRINGS, strings.splitAfter),
  Fields: fn([STRING], STRINGS, (text) => text.match(FIELD) ?? []),
  TrimSpace: fn([STRING], STRING, strings.trim),
  Trim: fn([STRING, STRING], STRING, strings.trim),
  TrimLeft: fn([STRING, STRING], STRING, strings.trimLeft),
  TrimRight: fn([STRING, STRING], STRING, strings.trimRight),
  TrimPrefix: fn([STRING, STRING], STRING, strings.trimPrefix),
  TrimSuffix: fn([STRING, STRING], STRING, strings.trimSuffix),
  Replace: fn([STRING, STRING, STRING, INT], STRING, strings.replace),
  ReplaceAll: fn([STRING, STRING, STRING], STRING, strings.replace),
  Index: fn([STRING, STRING], INT, (text, part) => byteOffset(text, text.indexOf(part))),
  IndexAny: fn([STRING, STRING], INT, indexAny),
  Sprintf: fn([STRING, rest()], STRING, sprintf),
  ToString: fn([ANY], STRING, (value) => (typeof value === 'string' ? value : '')),
  B64Decode: fn([STRING], STRING, strings.decodeBase64),
};
