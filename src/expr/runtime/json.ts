import { Duration } from '../../time/duration.js';
import { Time } from '../../time/time.js';
import { Float, fail, NamedInt, type Value } from '../values.js';
import { sortedEntries, structEntries } from './value-text.js';

const MAX_DEPTH = 500;

/** As in Go, every number is a float. */
export function parseJson(text: string): Value {
  let plain: unknown;
  try {
    plain = JSON.parse(text);
  } catch (error) {
    fail(`invalid JSON: ${(error as Error).message}`);
  }
  return fromPlain(plain);
}

export function fromPlain(plain: unknown, depth = 0): Value {
  if (typeof plain === 'number')
    return Number.isFinite(plain) ? new Float(plain) : fail('a JSON number is too large');
  if (typeof plain !== 'object' || plain === null) return (plain ?? null) as Value;
  if (depth > MAX_DEPTH) fail(`JSON is nested more than ${MAX_DEPTH} deep`);
  if (Array.isArray(plain)) return plain.map((item) => fromPlain(item, depth + 1));
  return new Map(Object.entries(plain).map(([key, item]) => [key, fromPlain(item, depth + 1)]));
}

/** Go's `json.Marshal`: keys sorted, and the characters that matter in HTML escaped. */
export function toJson(value: Value, indent = '', margin = ''): string {
  if (typeof value === 'string') {
    const escaped = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return JSON.stringify(value).replace(/[<>&\u2028\u2029]/g, escaped);
  }
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Time) return toJson(value.toRfc3339());
  if (value instanceof Duration) return String(BigInt(value.nanos));
  if (value instanceof Float || value instanceof NamedInt) {
    return Number.isFinite(value.value) ? String(value.value) : fail('JSON has no infinity or NaN');
  }
  const inner = margin + indent;
  const isList = Array.isArray(value);
  const items = isList
    ? value.map((item) => toJson(item, indent, inner))
    : (sortedEntries(value) ?? structEntries(value)).map(
        ([key, item]) => `${toJson(key)}:${indent && ' '}${toJson(item, indent, inner)}`,
      );
  const body =
    indent && items.length > 0 ? `\n${inner}${items.join(`,\n${inner}`)}\n${margin}` : items.join(',');
  return isList ? `[${body}]` : `{${body}}`;
}
