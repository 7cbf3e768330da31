import { sprintf } from '../../expr/runtime/sprintf.js';
import { valueText } from '../../expr/runtime/value-text.js';
import type { Value } from '../../expr/values.js';
import { checkTextLength, spend, spendOnBulk, visit } from '../limits.js';
import { Float32, followed, RecordValue } from './values.js';

const DIRECTIVE = /%[-+# 0]*((?:\[\d+\]|[*.\d])*)(.?)/gs;

/** Turns what only templates have into values that the formatting of expressions knows. */
function printable(held: Value, exactFloats = false, depth = 0): Value {
  visit(depth);
  const value = followed(held);
  const inner = (item: Value): Value => printable(item, exactFloats, depth + 1);
  if (typeof value === 'string') spendOnBulk(value.length);
  if (value instanceof Float32) return exactFloats ? value : value.shortest();
  if (Array.isArray(value)) return value.map(inner);
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [inner(key), inner(item)]));
  if (!(value instanceof RecordValue)) return value;
  return ownText(value) ?? `${depth === 0 ? '&' : ''}${fieldsText(value, depth)}`;
}

function ownText(record: RecordValue): string | undefined {
  return record.type.methods?.get('String')?.run(record as never) as string | undefined;
}

function fieldsText({ fields }: RecordValue, depth: number): string {
  return `{${[...fields.values()].map((item) => valueText(printable(item, false, depth + 1))).join(' ')}}`;
}

/** Go's `%v`, except that a pointer shows its target and not its address. */
export function textOf(value: Value): string {
  return typeof value === 'string' ? value : valueText(printable(value));
}

/** What an action writes. Unlike `%v`, it puts no `&` before a record. */
export function outputOf(value: Value): string {
  if (value instanceof RecordValue) return ownText(value) ?? fieldsText(value, 0);
  return value === null ? '<no value>' : textOf(value);
}

export function joined(texts: readonly string[], separator: string): string {
  checkTextLength(texts.reduce((sum, text) => sum + text.length + separator.length, -separator.length));
  return texts.join(separator);
}

/** Go's `fmt.Sprint`: a space goes between two values if neither is a string. */
export function print(values: readonly Value[], show: (value: Value) => string = textOf): string {
  const isText = values.map((value) => typeof followed(value) === 'string');
  return joined(
    values.map((value, i) => (i === 0 || isText[i] || isText[i - 1] ? '' : ' ') + show(value)),
    '',
  );
}

export function printf(format: string, args: readonly Value[]): string {
  // A 32-bit float is rounded from its exact value where the verb asks for a number of digits.
  const exact = new Set<number>();
  let next = 0;
  for (const [, sizes = '', verb = ''] of format.matchAll(DIRECTIVE)) {
    if (verb === '%') continue;
    const index = /\[(\d+)\]$/.exec(sizes)?.[1] ?? /^\[(\d+)\]/.exec(sizes)?.[1];
    next = index === undefined ? next + sizes.split('*').length - 1 : Number(index) - 1;
    if (/[eEfF.]/.test(sizes + verb)) exact.add(next);
    // Each directive is paid for first, since a short format can repeat or pad a value many times.
    spend(sizes === '' ? 1 : 10);
    if (index !== undefined) spendOnBulk(textOf(args[next] ?? null).length);
    spendOnBulk(Math.min(Number(/\d+(?![\d\]])/.exec(sizes)?.[0] ?? 0), 10_000));
    next++;
  }
  return sprintf(
    format,
    args.map((value, i) => printable(value, exact.has(i))),
  );
}
