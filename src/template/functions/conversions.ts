import { parseGoFloat } from '../../expr/runtime/float-text.js';
import { ANY, BOOL, FLOAT, type Functions, fn, INT64, rest, STRING, STRINGS } from '../../expr/types.js';
import { type Int, intOf, isInt, numberOf, type Value } from '../../expr/values.js';
import { Duration } from '../../time/duration.js';
import { spend } from '../limits.js';
import { joined, print, printf, textOf } from '../runtime/printing.js';
import { Float32, followed, Pointer, RecordValue, typeOfValue } from '../runtime/values.js';
import { parseInteger } from '../syntax/literals.js';

const GO_KINDS = new Map(
  Object.entries({ nil: 'invalid', float: 'float64', list: 'slice', time: 'struct', duration: 'int64' }),
);

/** As in sprig, what is not a number counts as 0. */
export function toFloat(held: Value): number {
  const value = followed(held);
  if (typeof value === 'string') return parseGoFloat(value) ?? 0;
  return value instanceof Duration ? value.nanos : (numberOf(value) ?? Number(value === true));
}

export function toInt(held: Value): Int {
  const value = followed(held);
  if (isInt(value)) return value;
  if (typeof value === 'string') return parseInteger(value.replace(/\.0+$/, '')) ?? 0;
  const float = toFloat(value);
  return Number.isFinite(float) ? intOf(BigInt(Math.trunc(float))) : 0;
}

/** The items of a list as text, without its nils. Anything else is a list of one. */
export function toTexts(value: Value): string[] {
  const items: Value[] = Array.isArray(value) ? value : [value];
  spend(items.length);
  return items.filter((item) => item !== null).map(textOf);
}

export function decimalInteger(text: string): Int {
  return /^[+-]?\d+$/.test(text) ? (parseInteger(text.replace(/^([+-]?)0+(?=\d)/, '$1')) ?? 0) : 0;
}

function kindOf(value: Value): string {
  if (value instanceof Pointer || value instanceof RecordValue) return 'ptr';
  const { name } = typeOfValue(value);
  return value instanceof Float32 ? 'float32' : (GO_KINDS.get(name) ?? name);
}

function goTypeOf(value: Value): string {
  if (value instanceof RecordValue) return `*models.${value.type.name}`;
  if (value instanceof Pointer) return `*${goTypeOf(value.target)}`;
  return value instanceof Float32 ? 'float32' : printf('%T', [value]);
}

export const CONVERSION_FUNCTIONS: Functions = {
  print: fn([rest()], STRING, (values) => print(values)),
  println: fn([rest()], STRING, (values) => `${joined(values.map(textOf), ' ')}\n`),
  printf: fn([STRING, rest()], STRING, printf),
  toString: fn([ANY], STRING, textOf),
  toStrings: fn([ANY], STRINGS, toTexts),
  int: fn([ANY], INT64, toInt),
  float64: fn([ANY], FLOAT, toFloat),
  atoi: fn([STRING], INT64, decimalInteger),
  toDecimal: fn([ANY], INT64, (octal) => parseInteger(textOf(octal).replace(/^[+-]?/, '$&0o')) ?? 0),
  kindOf: fn([ANY], STRING, kindOf),
  kindIs: fn([STRING, ANY], BOOL, (kind, value) => kindOf(value) === kind),
  typeOf: fn([ANY], STRING, goTypeOf),
  typeIs: fn([STRING, ANY], BOOL, (type, value) => goTypeOf(value) === type),
  typeIsLike: fn([STRING, ANY], BOOL, (type, value) => [type, `*${type}`].includes(goTypeOf(value))),
};
