import { ANY, BOOL, type Functions, fn, INT, LIST, rest, type Type } from '../../expr/types.js';
import { fail, type Value } from '../../expr/values.js';
import { checkListLength } from '../limits.js';
import { onBytes } from '../runtime/byte-text.js';
import { coerce } from '../runtime/calls.js';
import { deepEqual, followed, isTrue, orNil, TextDict, typeOfValue } from '../runtime/values.js';
import { toInt } from './conversions.js';

const sameType = ([list]: Type[]): Type => list ?? ANY;
const itemType = ([list]: Type[]): Type => list?.element ?? ANY;

function lengthOf(held: Value): number {
  const value = followed(held) ?? '';
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (value instanceof Map) return value.size;
  return Array.isArray(value) ? value.length : fail(`${typeOfValue(value).name} has no length`);
}

function itemAt(held: Value, key: Value): Value {
  const owner = followed(held);
  if (owner instanceof Map) return owner.get(followed(key)) ?? (owner instanceof TextDict ? '' : null);
  const items = typeof owner === 'string' ? Buffer.from(owner) : owner;
  if (!Array.isArray(items) && !Buffer.isBuffer(items)) fail(`${typeOfValue(owner).name} has no items`);
  const index = coerce(INT, key);
  return index >= 0 && index < items.length
    ? items[index]
    : fail(`there is no item ${index} among ${items.length}`);
}

function slice(held: Value, bounds: readonly Value[]): Value {
  const owner = followed(held);
  const length = lengthOf(owner);
  if (length === 0 && typeof owner !== 'string') return null;
  const [start = 0, end = length] = bounds.map((bound) => Number(toInt(bound)));
  if (start < 0 || start > end || end > length)
    fail(`${start} to ${end} is out of range for length ${length}`);
  return typeof owner === 'string'
    ? onBytes(owner, (bytes) => bytes.slice(start, end))
    : coerce(LIST, owner).slice(start, end);
}

function holds(list: readonly Value[], wanted: Value): boolean {
  return list.some((item) => deepEqual(item, wanted));
}

function unique(list: readonly Value[]): Value[] {
  const scalars = new Set<Value>();
  const others: Value[] = [];
  return list.filter((item) => {
    if (typeof item !== 'object') return !scalars.has(item) && scalars.add(item);
    return !holds(others, item) && others.push(item);
  });
}

function chunks(size: number, list: readonly Value[]): Value[] {
  if (size < 1) fail('the size must be at least 1');
  return Array.from({ length: Math.ceil(list.length / size) }, (_, i) =>
    list.slice(i * size, (i + 1) * size),
  );
}

function concat(values: readonly Value[]): readonly Value[] {
  const lists = values.map((value) => coerce(LIST, value));
  checkListLength(lists.reduce((sum, list) => sum + list.length, 0));
  return orNil(lists.flat());
}

export const LIST_FUNCTIONS: Functions = {
  len: fn([ANY], INT, lengthOf),
  index: fn(
    [ANY, rest()],
    ([owner = ANY, ...keys]) => keys.reduce((type) => itemType([type]), owner),
    (owner, keys) => keys.reduce(itemAt, owner),
  ),
  slice: fn([ANY, rest()], sameType, slice),
  list: fn([rest()], LIST, (items) => items),
  first: fn([LIST], itemType, (list) => list[0] ?? null),
  last: fn([LIST], itemType, (list) => list.at(-1) ?? null),
  rest: fn([LIST], sameType, (list) => (list.length > 0 ? list.slice(1) : orNil(list))),
  initial: fn([LIST], sameType, (list) => (list.length > 0 ? list.slice(0, -1) : orNil(list))),
  reverse: fn([LIST], sameType, (list) => list.toReversed()),
  uniq: fn([LIST], sameType, unique),
  compact: fn([LIST], sameType, (list) => list.filter(isTrue)),
  without: fn([LIST, rest()], sameType, (list, unwanted) => list.filter((item) => !holds(unwanted, item))),
  append: fn([LIST, ANY], LIST, (list, item) => [...list, item]),
  prepend: fn([LIST, ANY], LIST, (list, item) => [item, ...list]),
  concat: fn([rest()], LIST, concat),
  chunk: fn([INT, LIST], LIST, chunks),
  has: fn([ANY, LIST], BOOL, (item, list) => holds(list, item)),
};
