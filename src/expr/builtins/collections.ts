import { member } from '../runtime/access.js';
import { MAX_ELEMENTS } from '../runtime/arithmetic.js';
import { isAscii } from '../runtime/bytes.js';
import { isIn } from '../runtime/comparison.js';
import { identities } from '../runtime/identity.js';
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
import { entriesOf, fail, type Value } from '../values.js';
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
  const flat: Value[] = [];
  const add = (item: Value): void => {
    if (Array.isArray(item)) for (const inner of item) add(inner);
    else checkLength(flat.push(item));
  };
  add(list);
  return flat;
}

function concat(lists: (readonly Value[])[]): Value[] {
  checkLength(lists.reduce((sum, list) => sum + list.length, 0));
  return lists.flat();
}

function checkLength(length: number): void {
  if (length > MAX_ELEMENTS) fail(`the list has more than ${MAX_ELEMENTS} elements`);
}

/** Keeps first occurrences. */
export function unique(list: readonly Value[]): Value[] {
  const identity = identities();
  const seen = new Set<string>();
  return list.filter((item) => seen.size < seen.add(identity(item)).size);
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
  concat: fn([LIST, rest()], LIST, (list, others) => concat([list, ...others.map(LIST.accept)])),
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
