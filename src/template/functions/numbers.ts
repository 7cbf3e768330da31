import {
  ANY,
  type Callable,
  FLOAT,
  type Functions,
  fn,
  INT,
  INT64,
  listOf,
  optional,
  rest,
  STRING,
} from '../../expr/types.js';
import { fail, type Int, intOf, type Value } from '../../expr/values.js';
import { checkListLength } from '../limits.js';
import { coerce } from '../runtime/calls.js';
import { toFloat, toInt } from './conversions.js';
import { Decimal } from './decimal.js';

type IntOperation = (a: bigint, b: bigint) => bigint;

function foldInts(values: readonly Value[], apply: IntOperation): Int {
  return intOf(values.map((value) => BigInt(toInt(value))).reduce((a, b) => BigInt.asIntN(64, apply(a, b))));
}

function onTwoInts(apply: IntOperation): Callable {
  return fn([ANY, ANY], INT64, (a, b) => foldInts([a, b], apply));
}

function onInts(apply: IntOperation): Callable {
  return fn([ANY, rest()], INT64, (first, others) => foldInts([first, ...others], apply));
}

function divisor(value: bigint): bigint {
  return value === 0n ? fail('division by zero') : value;
}

function foldDecimals(values: readonly Value[], operation: 'plus' | 'minus' | 'times' | 'over'): number {
  return values
    .map((value) => Decimal.of(toFloat(value)))
    .reduce((a, b) => a[operation](b))
    .toNumber();
}

function onDecimals(operation: 'minus' | 'times' | 'over'): Callable {
  return fn([ANY, rest()], FLOAT, (first, others) => foldDecimals([first, ...others], operation));
}

/** Rounds up from a fraction of `threshold`. As in sprig, a negative number always goes down. */
function round(value: Value, places: number, threshold = 0.5): number {
  const scale = 10 ** places;
  const scaled = toFloat(value) * scale;
  return (scaled % 1 >= threshold ? Math.ceil(scaled) : Math.floor(scaled)) / scale;
}

/** From `start` up to, but without, `stop`. */
function steps(start: number, stop: number, step: number): number[] {
  const length = step === 0 ? 0 : Math.max(0, Math.ceil((stop - start) / step));
  checkListLength(length);
  return Array.from({ length }, (_, i) => start + i * step);
}

/** Takes `last`, `first last` or `first step last`, like the Unix command. */
function sequence(args: readonly Value[]): string {
  const numbers = args.map((value) => coerce(INT, value));
  const last = numbers.pop();
  if (last === undefined || numbers.length > 2) return '';
  const [first = 1] = numbers;
  const direction = last < first ? -1 : 1;
  return steps(first, last + direction, numbers[1] ?? direction).join(' ');
}

export const NUMBER_FUNCTIONS: Functions = {
  add: fn([rest()], INT64, (values) => foldInts([0, ...values], (a, b) => a + b)),
  add1: fn([ANY], INT64, (value) => foldInts([value, 1], (a, b) => a + b)),
  sub: onTwoInts((a, b) => a - b),
  div: onTwoInts((a, b) => a / divisor(b)),
  mod: onTwoInts((a, b) => a % divisor(b)),
  mul: onInts((a, b) => a * b),
  max: onInts((a, b) => (a - b > 0n ? a : b)),
  min: onInts((a, b) => (a - b < 0n ? a : b)),
  addf: fn([rest()], FLOAT, (values) => foldDecimals([0, ...values], 'plus')),
  add1f: fn([ANY], FLOAT, (value) => foldDecimals([value, 1], 'plus')),
  subf: onDecimals('minus'),
  mulf: onDecimals('times'),
  divf: onDecimals('over'),
  maxf: fn([ANY, rest()], FLOAT, (first, others) => Math.max(toFloat(first), ...others.map(toFloat))),
  minf: fn([ANY, rest()], FLOAT, (first, others) => Math.min(toFloat(first), ...others.map(toFloat))),
  floor: fn([ANY], FLOAT, (value) => Math.floor(toFloat(value))),
  ceil: fn([ANY], FLOAT, (value) => Math.ceil(toFloat(value))),
  round: fn([ANY, INT, optional(FLOAT)], FLOAT, round),
  until: fn([INT], listOf(INT), (stop) => steps(0, stop, Math.sign(stop))),
  untilStep: fn([INT, INT, INT], listOf(INT), steps),
  seq: fn([rest()], STRING, sequence),
};
