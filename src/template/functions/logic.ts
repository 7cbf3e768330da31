import { ANY, BOOL, type Functions, fn, rest, STRING } from '../../expr/types.js';
import { fail } from '../../expr/values.js';
import { isTrue } from '../runtime/values.js';

export const LOGIC_FUNCTIONS: Functions = {
  not: fn([ANY], BOOL, (value) => !isTrue(value)),
  empty: fn([ANY], BOOL, (value) => !isTrue(value)),
  all: fn([rest()], BOOL, (values) => values.every(isTrue)),
  any: fn([rest()], BOOL, (values) => values.some(isTrue)),
  default: fn([ANY, rest()], ANY, (fallback, [value = null]) => (isTrue(value) ? value : fallback)),
  coalesce: fn([rest()], ANY, (values) => values.find(isTrue) ?? null),
  ternary: fn([ANY, ANY, BOOL], ANY, (ifTrue, ifFalse, condition) => (condition ? ifTrue : ifFalse)),
  fail: fn([STRING], STRING, fail),
};
