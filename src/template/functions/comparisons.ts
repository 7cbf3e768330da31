import { compareBytes } from '../../expr/runtime/bytes.js';
import { ANY, BOOL, type Callable, type Functions, fn, rest } from '../../expr/types.js';
import { fail, type Int, isInt, numberOf, type Value } from '../../expr/values.js';
import { Duration } from '../../time/duration.js';
import { deepEqual, followed, NIL_LIST, Pointer, typeOfValue } from '../runtime/values.js';

function sizeOf(value: Value): Int | undefined {
  if (isInt(value)) return value;
  return value instanceof Duration ? value.nanos : numberOf(value);
}

/** Follows a pointer. A nil one counts as the zero of whatever it is compared with. */
function comparable(value: Value, other: Value): Value {
  if (!(value instanceof Pointer) || value.target !== null) return followed(value);
  const like = followed(other);
  if (like === null) return null;
  return typeof like === 'string' ? '' : typeof like === 'boolean' ? false : 0;
}

function incomparable(a: Value, b: Value): never {
  return fail(`cannot compare ${typeOfValue(a).name} with ${typeOfValue(b).name}`);
}

function equal(left: Value, right: Value): boolean {
  const [a, b] = [comparable(left, right), comparable(right, left)];
  if (a === null || b === null) return a === b || (a ?? b) === NIL_LIST;
  const [x, y] = [sizeOf(a), sizeOf(b)];
  if (x !== undefined && y !== undefined) return x <= y && x >= y;
  return typeOfValue(a) === typeOfValue(b) ? deepEqual(a, b) : incomparable(a, b);
}

function less(left: Value, right: Value): boolean {
  const [a, b] = [comparable(left, right), comparable(right, left)];
  if (typeof a === 'string' && typeof b === 'string') return compareBytes(a, b) < 0;
  return (sizeOf(a) ?? incomparable(a, b)) < (sizeOf(b) ?? incomparable(a, b));
}

function relation(holds: (a: Value, b: Value) => boolean): Callable {
  return fn([ANY, ANY], BOOL, holds);
}

export const COMPARISON_FUNCTIONS: Functions = {
  eq: fn([ANY, ANY, rest()], BOOL, (a, b, others) => [b, ...others].some((other) => equal(a, other))),
  ne: relation((a, b) => !equal(a, b)),
  lt: relation(less),
  le: relation((a, b) => less(a, b) || equal(a, b)),
  gt: relation((a, b) => !less(a, b) && !equal(a, b)),
  ge: relation((a, b) => !less(a, b)),
  deepEqual: relation((a, b) => deepEqual(a, b)),
};
