import { Duration } from '../../time/duration.js';
import { Time } from '../../time/time.js';
import { typeOf } from '../types.js';
import { entriesOf, Float, fail, isInt, numberOf, StringMap, type Value } from '../values.js';
import { compareBytes } from './bytes.js';

export function equals(a: Value, b: Value): boolean {
  if (a === b) return !(a instanceof Float && Number.isNaN(a.value));
  if (a === null || b === null || typeof a === 'string' || typeof b === 'string') return false;
  const order = orderOf(a, b);
  if (order !== undefined) return order === 0;
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, i) => equals(item, b[i]));
  const left = entriesOf(a);
  const right = left && entriesOf(b);
  if (!left || left.length !== right?.length) return false;
  const others = new Map(right);
  return left.every(([key, item]) => others.has(key) && equals(item, others.get(key) ?? null));
}

/** Negative, zero or positive; NaN if either is NaN. */
export function compare(a: Value, b: Value): number {
  return orderOf(a, b) ?? fail(`cannot compare ${typeOf(a).name} with ${typeOf(b).name}`);
}

function orderOf(a: Value, b: Value): number | undefined {
  if (isInt(a) && isInt(b)) return a < b ? -1 : Number(a > b);
  if (typeof a === 'string' && typeof b === 'string') return compareBytes(a, b);
  if (a instanceof Time && b instanceof Time) return a.nanosSince(b);
  if (a instanceof Duration && b instanceof Duration) return a.nanos - b.nanos;
  const x = numberOf(a);
  const y = numberOf(b);
  if (x === undefined || y === undefined) return undefined;
  return x === y ? 0 : x - y;
}

export function isIn(item: Value, container: Value): boolean {
  if (container === null) return false;
  if (Array.isArray(container)) return container.some((other) => equals(item, other));
  if (container instanceof Map) return container.has(item ?? '');
  if (container instanceof StringMap) return container[asKey(item)] !== undefined;
  const { fields, name } = typeOf(container);
  return fields ? fields.has(asKey(item)) : fail(`"in" needs a list or map on its right, not ${name}`);
}

/** The key that a value looks up in a map of strings. */
export function asKey(value: Value): string {
  if (typeof value === 'string') return value;
  return value === null ? '' : fail(`cannot use ${typeOf(value).name} as a string key`);
}
