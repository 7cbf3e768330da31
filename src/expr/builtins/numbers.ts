import { Duration } from '../../time/duration.js';
import { negate } from '../runtime/arithmetic.js';
import { compare } from '../runtime/comparison.js';
import { parseGoFloat } from '../runtime/float-text.js';
import { ANY, type Callable, FLOAT, type Functions, fn, INT64, rest } from '../types.js';
import { fail, type Int, intOf, isInt, type Value } from '../values.js';
import { flatten } from './collections.js';

function toInt(value: Value): Int {
  if (isInt(value)) return value;
  if (typeof value === 'string') {
    const big = /^[+-]?\d{1,30}$/.test(value) ? BigInt(value) : undefined;
    return big !== undefined && big === BigInt.asIntN(64, big)
      ? intOf(big)
      : fail('the text is not an integer');
  }
  const number = value instanceof Duration ? value.nanos : FLOAT.accept(value);
  return Number.isFinite(number) ? intOf(BigInt(Math.trunc(number))) : fail(`${number} is not an integer`);
}

function toFloat(value: Value): number {
  return typeof value === 'string'
    ? (parseGoFloat(value) ?? fail('the text is not a number'))
    : FLOAT.accept(value);
}

export function mean(numbers: readonly number[]): number {
  return numbers.length === 0 ? 0 : numbers.reduce((sum, number) => sum + number) / numbers.length;
}

export function median(numbers: readonly number[]): number {
  const sorted = numbers.toSorted((a, b) => a - b);
  return mean(sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1));
}

function extreme(sign: number): Callable {
  return fn([ANY, rest()], ANY, (first, others) => {
    const values = flatten([first, others]);
    return values.reduce(
      (best, value) => (compare(value, best) * sign > 0 ? value : best),
      values[0] ?? null,
    );
  });
}

function bitwise(apply: (a: bigint, b: bigint) => bigint): Callable {
  return fn([INT64, INT64], INT64, (a, b) => intOf(apply(BigInt(a), BigInt(b))));
}

const shift = (bits: bigint): bigint => (bits < 0n ? fail('negative shift count') : bits > 64n ? 64n : bits);

export const NUMBER_BUILTINS: Functions = {
  int: fn([ANY], INT64, toInt),
  float: fn([ANY], FLOAT, toFloat),
  abs: fn([ANY], ANY, (value) => (FLOAT.accept(value) < 0 ? negate(value) : value)),
  ceil: fn([FLOAT], FLOAT, Math.ceil),
  floor: fn([FLOAT], FLOAT, Math.floor),
  round: fn([FLOAT], FLOAT, (value) => Math.sign(value) * Math.round(Math.abs(value))),
  max: extreme(1),
  min: extreme(-1),
  mean: fn([rest()], FLOAT, (values) => mean(flatten(values).map(FLOAT.accept))),
  median: fn([rest()], FLOAT, (values) => median(flatten(values).map(FLOAT.accept))),
  bitand: bitwise((a, b) => a & b),
  bitor: bitwise((a, b) => a | b),
  bitxor: bitwise((a, b) => a ^ b),
  bitnand: bitwise((a, b) => a & ~b),
  bitshl: bitwise((a, b) => a << shift(b)),
  bitshr: bitwise((a, b) => a >> shift(b)),
  bitushr: bitwise((a, b) => BigInt.asUintN(64, a) >> shift(b)),
  bitnot: fn([INT64], INT64, (a) => intOf(~BigInt(a))),
};
