import { trim } from '../runtime/go-strings.js';
import { ANY, type Callable, type Functions, fn, MAP, STRING } from '../types.js';
import { fail, StringMap } from '../values.js';

const QUOTE = 0x22;
const EQUALS = 0x3d;
const BACKSLASH = 0x5c;

const isSpace = (code: number): boolean => code === 0x20 || (code >= 9 && code <= 13 && code !== 11);
const startsKey = (code: number): boolean =>
  ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || code === 0x5f;
const continuesKey = (code: number): boolean =>
  (code >= 0x30 && code <= 0x39) || code === 0x2d || code === 0x2e;

/** Adds the pairs of `text` to `pairs`, and says whether there were any. */
type PairReader = (text: string, pairs: StringMap) => boolean;

function readPairs(text: string, pairs: StringMap): boolean {
  let found = false;
  for (let at = 0; at < text.length; ) {
    const keyEnd = wordEnd(text, at);
    if (keyEnd === at || text.charCodeAt(keyEnd) !== EQUALS) {
      at = keyEnd + 1;
      continue;
    }
    const key = text.slice(at, keyEnd);
    const start = keyEnd + 1;
    const closer = text.charCodeAt(start) === QUOTE ? closingQuote(text, start) : -1;
    at = closer < 0 ? wordEnd(text, start) : closer + 1;
    pairs[key] = closer < 0 ? text.slice(start, at) : text.slice(start + 1, closer);
    found = true;
  }
  return found;
}

function wordEnd(text: string, start: number): number {
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === EQUALS || isSpace(code)) return at;
  }
  return text.length;
}

/** Fails at most once in a text, since the quote of any later `key="` would close this one. */
function closingQuote(text: string, opener: number): number {
  for (let at = opener + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) return at;
    if (code === BACKSLASH) at++;
  }
  return -1;
}

function readLaxPairs(text: string, pairs: StringMap): boolean {
  let key: string | undefined;
  let valueStart = 0;
  let keyStart = -1;
  let quoted = false;
  let escaped = false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE && !escaped) quoted = !quoted;
    escaped = code === BACKSLASH && !escaped;
    if (code === EQUALS && keyStart >= 0 && !quoted) {
      if (key !== undefined) pairs[key] = laxValue(text.slice(valueStart, keyStart));
      key = text.slice(keyStart, at);
      valueStart = at + 1;
    }
    if (!startsKey(code) && !continuesKey(code)) keyStart = -1;
    else if (keyStart < 0 && startsKey(code)) keyStart = at;
  }
  if (key !== undefined) pairs[key] = laxValue(text.slice(valueStart));
  return key !== undefined;
}

function laxValue(untrimmed: string): string {
  const value = trim(untrimmed);
  if (value[0] !== '"') return value;
  const inner = value.slice(1, value.endsWith('"') ? -1 : undefined);
  return inner.replaceAll('\\\\', '\\').replaceAll('\\"', '"');
}

function merging(read: PairReader): Callable {
  return fn([STRING, MAP, STRING], ANY, (text, target, key) => {
    const pairs = target.has(key) ? target.get(key) : new StringMap();
    if (!(pairs instanceof StringMap))
      return fail(`${key} already holds something other than a map of strings`);
    if (!read(text, pairs)) fail('the text has no key=value pair');
    target.set(key, pairs);
    return null;
  });
}

export const KEY_VALUE_HELPERS: Functions = {
  ParseKV: merging(readPairs),
  ParseKVLax: merging(readLaxPairs),
};
