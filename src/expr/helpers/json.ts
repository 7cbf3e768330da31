import { parseJson, toJson } from '../runtime/json.js';
import { memoize } from '../runtime/memo.js';
import { ANY, BOOL, type Callable, type Functions, fn, MAP, rest, STRING, STRINGS } from '../types.js';
import { RunError, type Value } from '../values.js';
import { findJson, type PathStep, unescapeJson } from './json-scanner.js';

const stepsOf = memoize((path) => path.split(/\.|(?=\[)/).map(toStep));

function toStep(segment: string): PathStep {
  return /^\[\d+\]$/.test(segment) ? Number(segment.slice(1, -1)) : segment;
}

function extract(text: string, path: readonly PathStep[]): string {
  const source = findJson(text, path);
  return source[0] === '"' ? source.slice(1, -1) : source;
}

function extractUnescaped(text: string, key: string): string {
  const source = findJson(text, [key]);
  return source[0] === '"' ? (unescapeJson(source.slice(1, -1)) ?? '') : '';
}

function extractDecoded(text: string, path: string, opener: '[' | '{'): Value {
  const source = findJson(text, stepsOf(path));
  try {
    return source[0] === opener ? parseJson(source) : null;
  } catch (error) {
    if (error instanceof RunError) return null;
    throw error;
  }
}

export const UNMARSHAL_JSON: Callable = fn([STRING, MAP, STRING], ANY, (text, target, key) => {
  target.set(key, parseJson(text));
  return null;
});

export const JSON_HELPERS: Functions = {
  JsonExtract: fn([STRING, STRING], STRING, (text, path) => extract(text, stepsOf(path))),
  JsonExtractLib: fn([STRING, rest()], STRING, (text, segments) =>
    extract(text, STRINGS.accept(segments).map(toStep)),
  ),
  JsonExtractUnescape: fn([STRING, STRING, rest()], STRING, extractUnescaped),
  JsonExtractSlice: fn([STRING, STRING], ANY, (text, path) => extractDecoded(text, path, '[')),
  JsonExtractObject: fn([STRING, STRING], ANY, (text, path) => extractDecoded(text, path, '{')),
  ToJsonString: fn([ANY], STRING, (value) => toJson(value)),
  KeyExists: fn([STRING, MAP], BOOL, (key, map) => map.has(key)),
};
