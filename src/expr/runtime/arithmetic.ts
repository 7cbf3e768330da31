import { Duration } from '../../time/duration.js';
import { Time } from '../../time/time.js';
import { INT, typeOf } from '../types.js';
import { Float, fail, type Int, intOf, isInt, numberOf, type Value } from '../values.js';

export const MAX_ELEMENTS = 1_000_000;

function mismatch(operator: string, a: Value, b: Value): never {
  return fail(`cannot apply "${operator}" to ${typeOf(a).name} and ${typeOf(b).name}`);
}

function onFloats(operator: string, a: Value, b: Value, apply: (x: number, y: number) => number): Float {
  return new Float(apply(numberOf(a) ?? mismatch(operator, a, b), numberOf(b) ?? mismatch(operator, a, b)));
}

/** Exact in doubles for nearly all operands; the rest are redone in 64 bits. */
function onInts(a: Int, b: Int, approximate: number, exact: (x: bigint, y: bigint) => bigint): Int {
  const safe = typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(approximate);
  return safe ? approximate + 0 : intOf(exact(BigInt(a), BigInt(b)));
}

export function add(a: Value, b: Value): Value {
  if (typeof a === 'string' && typeof b === 'string') return a + b;
  if (isInt(a) && isInt(b)) return onInts(a, b, Number(a) + Number(b), (x, y) => x + y);
  if (a instanceof Time && b instanceof Duration) return a.plus(b);
  if (a instanceof Duration && b instanceof Time) return b.plus(a);
  if (a instanceof Duration && b instanceof Duration) return new Duration(a.nanos + b.nanos);
  return onFloats('+', a, b, (x, y) => x + y);
}

export function subtract(a: Value, b: Value): Value {
  if (isInt(a) && isInt(b)) return onInts(a, b, Number(a) - Number(b), (x, y) => x - y);
  if (a instanceof Time && b instanceof Time) return a.since(b);
  if (a instanceof Time && b instanceof Duration) return a.plus(new Duration(-b.nanos));
  if (a instanceof Duration && b instanceof Duration) return new Duration(a.nanos - b.nanos);
  return onFloats('-', a, b, (x, y) => x - y);
}

export function multiply(a: Value, b: Value): Value {
  if (isInt(a) && isInt(b)) return onInts(a, b, Number(a) * Number(b), (x, y) => x * y);
  if (b instanceof Duration && !(a instanceof Duration)) return multiply(b, a);
  if (a instanceof Duration) return new Duration(Math.trunc(a.nanos * (numberOf(b) ?? mismatch('*', a, b))));
  return onFloats('*', a, b, (x, y) => x * y);
}

export function divide(a: Value, b: Value): Float {
  return onFloats('/', a, b, (x, y) => x / y);
}

export function power(a: Value, b: Value): Float {
  return onFloats('**', a, b, (x, y) => x ** y);
}

export function remainder(a: Value, b: Value): Int {
  if (!isInt(a) || !isInt(b)) return mismatch('%', a, b);
  return b === 0 ? fail('division by zero') : onInts(a, b, Number(a) % Number(b), (x, y) => x % y);
}

/** The operand of a unary plus or minus. */
export function signable(value: Value): Value {
  if (value instanceof Duration || numberOf(value) !== undefined) return value;
  return fail(`expected a number, got ${typeOf(value).name}`);
}

export function negate(value: Value): Value {
  return multiply(signable(value), -1);
}

/** Counts the elements that one run of an expression creates, so that nested loops cannot fill the heap. */
export class Allowance {
  private left = MAX_ELEMENTS;

  spend(elements: number): void {
    this.left -= elements;
    if (this.left < 0) fail(`the expression creates more than ${MAX_ELEMENTS} elements`);
  }

  charge(list: Value[]): Value[] {
    this.spend(list.length);
    return list;
  }
}

export function range(from: Value, to: Value, allowance: Allowance): number[] {
  const first = INT.accept(from);
  const length = Math.max(0, INT.accept(to) - first + 1);
  allowance.spend(length);
  return Array.from({ length }, (_, i) => first + i);
}
