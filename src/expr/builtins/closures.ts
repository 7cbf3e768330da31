import { add } from '../runtime/arithmetic.js';
import { compare } from '../runtime/comparison.js';
import { identities } from '../runtime/identity.js';
import { ANY, BOOL, INT, listOf, MAP, type Type } from '../types.js';
import { fail, type Value } from '../values.js';

type Closure = (item: Value, index: number, accumulator?: Value) => Value;

/** A builtin whose second argument is evaluated for each element of its first. */
export interface ClosureBuiltin {
  run(list: readonly Value[], closure: Closure, third?: Value): Value;
  result(element: Type, closureResult: Type): Type;
  /** Whether the closure must give a bool. */
  tests?: boolean;
  closureIsOptional?: boolean;
  takesThird?: boolean;
}

function testing(result: ClosureBuiltin['result'], run: ClosureBuiltin['run']): ClosureBuiltin {
  return { tests: true, result, run };
}

export function sortBy(list: readonly Value[], keyOf: Closure, order: Value = 'asc'): Value[] {
  if (order !== 'asc' && order !== 'desc') fail('the sort order must be "asc" or "desc"');
  return list
    .map((item, i) => ({ item, key: keyOf(item, i) }))
    .sort((a, b) => (order === 'asc' ? compare(a.key, b.key) : compare(b.key, a.key)))
    .map(({ item }) => item);
}

function groupBy(list: readonly Value[], keyOf: Closure): Value {
  const identity = identities();
  const groups = new Map<string, [key: Value, members: Value[]]>();
  for (const [i, item] of list.entries()) {
    const key = keyOf(item, i);
    if (!groups.get(identity(key))?.[1].push(item)) groups.set(identity(key), [key, [item]]);
  }
  return new Map(groups.values());
}

function reduce(list: readonly Value[], step: Closure, initial?: Value): Value {
  if (initial !== undefined) return list.reduce((total, item, i) => step(item, i, total), initial);
  return list.length > 0
    ? list.reduce((total, item, i) => step(item, i, total))
    : fail('cannot reduce an empty list');
}

const foundAt = (index: number): Value => (index < 0 ? null : index);

export const CLOSURE_BUILTINS: ReadonlyMap<string, ClosureBuiltin> = new Map(
  Object.entries<ClosureBuiltin>({
    any: testing(
      () => BOOL,
      (list, test) => list.some(test),
    ),
    all: testing(
      () => BOOL,
      (list, test) => list.every(test),
    ),
    none: testing(
      () => BOOL,
      (list, test) => !list.some(test),
    ),
    one: testing(
      () => BOOL,
      (list, test) => list.filter(test).length === 1,
    ),
    filter: testing(listOf, (list, test) => list.filter(test)),
    count: {
      ...testing(
        () => INT,
        (list, test) => list.filter(test).length,
      ),
      closureIsOptional: true,
    },
    find: testing(
      () => ANY,
      (list, test) => list.find(test) ?? null,
    ),
    findLast: testing(
      () => ANY,
      (list, test) => list.findLast(test) ?? null,
    ),
    findIndex: testing(
      () => ANY,
      (list, test) => foundAt(list.findIndex(test)),
    ),
    findLastIndex: testing(
      () => ANY,
      (list, test) => foundAt(list.findLastIndex(test)),
    ),
    map: { result: (_, closureResult) => listOf(closureResult), run: (list, convert) => list.map(convert) },
    sum: {
      result: () => ANY,
      run: (list, convert) => list.map(convert).reduce(add, 0),
      closureIsOptional: true,
    },
    groupBy: { result: () => MAP, run: groupBy },
    sortBy: { result: listOf, run: sortBy, takesThird: true },
    reduce: { result: () => ANY, run: reduce, takesThird: true },
  }),
);
