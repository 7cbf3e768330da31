import { Duration } from '../../time/duration.js';
import { Time } from '../../time/time.js';
import { typeOf } from '../types.js';
import { entriesOf, Float, NamedInt, type Value } from '../values.js';
import { invoke } from './access.js';
import { compareBytes } from './bytes.js';
import { generalText } from './float-text.js';

/** Go's `%v`. `scalar` formats the leaves of lists and maps, as other verbs do. */
export function valueText(value: Value, scalar: (leaf: Value) => string = scalarText): string {
  if (Array.isArray(value)) return `[${value.map((item) => valueText(item, scalar)).join(' ')}]`;
  const entries = sortedEntries(value);
  if (!entries) return scalar(value);
  return `map[${entries.map(([key, item]) => `${scalar(key)}:${valueText(item, scalar)}`).join(' ')}]`;
}

export function sortedEntries(value: Value): [string, Value][] | undefined {
  return entriesOf(value)
    ?.map(([key, item]): [string, Value] => [valueText(key), item])
    .sort((a, b) => compareBytes(a[0], b[0]));
}

export function structEntries(value: Value): [string, Value][] {
  return [...(typeOf(value).fields ?? [])].map(([name, field]) => [name, invoke(field, [value])]);
}

function scalarText(value: Value): string {
  if (value === null) return '<nil>';
  if (value instanceof Float) return generalText(value.value);
  if (value instanceof NamedInt) return value.name;
  if (typeof value !== 'object' || value instanceof Time || value instanceof Duration) return String(value);
  return `{${structEntries(value)
    .map(([, item]) => valueText(item))
    .join(' ')}}`;
}

const QUOTED = new Map(
  Object.entries({
    '\x07': 'a',
    '\b': 'b',
    '\f': 'f',
    '\n': 'n',
    '\r': 'r',
    '\t': 't',
    '\v': 'v',
    '"': '"',
    '\\': '\\',
  }),
);

/** Go's `%q`, which is also a string literal of this language. */
export function quote(text: string): string {
  const escaped = text.replace(/["\\]|(?! )[\p{C}\p{Z}]/gu, (char) => {
    const code = char.codePointAt(0) ?? 0;
    const [letter, width] = code < 0x80 ? ['x', 2] : code <= 0xffff ? ['u', 4] : ['U', 8];
    return `\\${QUOTED.get(char) ?? letter + code.toString(16).padStart(width, '0')}`;
  });
  return `"${escaped}"`;
}
