import { member } from '../runtime/access.js';
import { MAX_ELEMENTS } from '../runtime/arithmetic.js';
import { isAscii } from '../runtime/bytes.js';
import { equals, isIn } from '../runtime/comparison.js';
import { parseJson, toJson } from '../runtime/json.js';
import {
  ANY,
  type Functions,
  fn,
  INT,
  LIST,
  listOf,
  MAP,
  optional,
  rest,
  STRING,
  type Type,
  typeOf,
} from '../types.js';
import { entriesOf, fail, numberOf, type Value } from '../values.js';
import { sortBy } from './closures.js';

function length(value: Value): number {
  if (typeof value === 'string') return isAscii(value) ? value.length : [...value].length;
  if (Array.isArray(value)) return value.length;
  return entriesOf(value)?.length ?? fail(`${typeOf(value).name} has no length`);
}

function get(owner: Value, key: Value): Value {
  if (Array.isArray(owner)) return owner.at(INT.accept(key)) ?? null;
  return owner !== null && typeof owner === 'object' && isIn(key, owner) ? member(owner, key) : null;
}

function pairs(map: Value): [Value, Value][] {
  return entriesOf(map) ?? fail(`expected map, got ${typeOf(map).name}`);
}

export function flatten(list: readonly Value[]): Value[] {
  return bounded((list as unknown[]).flat(Infinity) as Value[]);
}

function bounded(list: Value[]): Value[] {
  return list.length <= MAX_ELEMENTS ? list : fail(`the list has more than ${MAX_ELEMENTS} elements`);
}

/** Keeps first occurrences. Strings and numbers, the usual case, take linear time. */
export function unique(list: readonly Value[]): Value[] {
  const scalars = new Set<Value>();
  const others: Value[] = [];
  return list.filter((item) => {
    const key = typeof item === 'bigint' ? item : (numberOf(item) ?? item);
    if (typeof key !== 'object') return !scalars.has(key) && scalars.add(key);
    return !others.some((other) => equals(other, item)) && others.push(item);
  });
}

const TYPE_NAMES = new Map(
  Object.entries({ list: 'array', 'map of strings': 'map', time: 'time.Time', duration: 'time.Duration' }),
);

const sameList = ([list]: Type[]): Type => (list?.kind === 'list' ? list : LIST);
// A struct may be nil and keep its type; a string may not.
const elementOrNil = ([list]: Type[]): Type => (list?.element?.kind === 'struct' ? list.element : ANY);

export const COLLECTION_BUILTINS: Functions = {
  len: fn([ANY], INT, length),
  get: fn([ANY, ANY], ANY, get),
  first: fn([ANY], elementOrNil, (list) => get(list, 0)),
  last: fn([ANY], elementOrNil, (list) => get(list, -1)),
  take: fn([LIST, INT], sameList, (list, count) => list.slice(0, Math.max(0, count))),
  reverse: fn([LIST], sameList, (list) => list.toReversed()),
  uniq: fn([LIST], sameList, unique),
  sort: fn([LIST, optional(STRING)], sameList, (list, order) => sortBy(list, (item) => item, order)),
  concat: fn([LIST, rest()], LIST, (list, others) => bounded([list, ...others.map(LIST.accept)].flat())),
  flatten: fn([LIST], LIST, flatten),
  keys: fn([ANY], LIST, (map) => pairs(map).map(([key]) => key)),
  values: fn([ANY], LIST, (map) => pairs(map).map(([, value]) => value)),
  toPairs: fn([ANY], LIST, pairs),
  fromPairs: fn(
    [listOf(LIST)],
    MAP,
    (list) => new Map(list.map(([key = null, value = null]) => [key, value])),
  ),
  type: fn([ANY], STRING, (value) => TYPE_NAMES.get(typeOf(value).name) ?? typeOf(value).name),
  toJSON: fn([ANY], STRING, (value) => toJson(value, '  ')),
  fromJSON: fn([STRING], ANY, parseJson),
};
