import {
  ANY,
  BOOL,
  type Callable,
  type Functions,
  fn,
  LIST,
  MAP,
  rest,
  STRING,
  STRINGS,
} from '../../expr/types.js';
import type { Value } from '../../expr/values.js';
import { spend, visit } from '../limits.js';
import { coerce } from '../runtime/calls.js';
import { textOf } from '../runtime/printing.js';
import { type Dict, isTrue, NIL_LIST, sortedKeys } from '../runtime/values.js';

function dictOf(items: readonly Value[]): Dict {
  const dict: Dict = new Map();
  for (let i = 0; i < items.length; i += 2)
    dict.set(textOf(items[i] ?? null), i + 1 < items.length ? (items[i + 1] ?? null) : '');
  return dict;
}

function dictsOf(values: readonly Value[]): Dict[] {
  return values.map((value) => coerce(MAP, value));
}

function keysOf(dict: Dict): string[] {
  spend(dict.size);
  return sortedKeys(dict);
}

function filtered(keeps: boolean): Callable {
  return fn([MAP, rest()], MAP, (dict, keys) => {
    spend(dict.size);
    const named = new Set<Value>(keys.map((key) => coerce(STRING, key)));
    return new Map([...dict].filter(([key]) => named.has(key) === keeps));
  });
}

function mergeInto(target: Dict, source: Dict, overwrites: boolean, depth: number): Dict {
  for (const [key, item] of source) {
    visit(depth);
    const present = target.get(key) ?? null;
    if (present instanceof Map && item instanceof Map) mergeInto(present, item, overwrites, depth + 1);
    else if (overwrites || !isTrue(present)) target.set(key, item);
  }
  return target;
}

function merger(overwrites: boolean): Callable {
  return fn([MAP, rest()], MAP, (target, sources) =>
    dictsOf(sources).reduce((merged, source) => mergeInto(merged, source, overwrites, 0), target),
  );
}

/** Records and pointers never change, so they need no copy. */
function deepCopy(value: Value, depth: number): Value {
  visit(depth);
  if (Array.isArray(value) && value !== (NIL_LIST as Value))
    return value.map((item) => deepCopy(item, depth + 1));
  return value instanceof Map
    ? new Map([...value].map(([key, item]) => [key, deepCopy(item, depth + 1)]))
    : value;
}

/** The arguments are keys, then a fallback, then the dict. */
function dig(args: readonly Value[]): Value {
  const [fallback = null, dict = null] = args.slice(-2);
  let value = dict;
  for (const key of args.slice(0, -2)) {
    const found = coerce(MAP, value).get(coerce(STRING, key));
    if (found === undefined) return fallback;
    value = found;
  }
  return value;
}

export const DICT_FUNCTIONS: Functions = {
  dict: fn([rest()], MAP, dictOf),
  get: fn([MAP, STRING], ANY, (dict, key) => (dict.has(key) ? (dict.get(key) ?? null) : '')),
  set: fn([MAP, STRING, ANY], MAP, (dict, key, value) => dict.set(key, value)),
  unset: fn([MAP, STRING], MAP, (dict, key) => {
    dict.delete(key);
    return dict;
  }),
  hasKey: fn([MAP, STRING], BOOL, (dict, key) => dict.has(key)),
  keys: fn([rest()], STRINGS, (dicts) => dictsOf(dicts).flatMap(keysOf)),
  values: fn([MAP], LIST, (dict) => keysOf(dict).map((key) => dict.get(key) ?? null)),
  pluck: fn([STRING, rest()], LIST, (key, dicts) =>
    dictsOf(dicts)
      .filter((dict) => dict.has(key))
      .map((dict) => dict.get(key) ?? null),
  ),
  pick: filtered(true),
  omit: filtered(false),
  merge: merger(false),
  mergeOverwrite: merger(true),
  deepCopy: fn([ANY], ANY, (value) => deepCopy(value, 0)),
  dig: fn([ANY, ANY, ANY, rest()], ANY, (a, b, c, others) => dig([a, b, c, ...others])),
};
