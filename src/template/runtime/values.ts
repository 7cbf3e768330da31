import { compareBytes } from '../../expr/runtime/bytes.js';
import { Struct, type Type, typeOf } from '../../expr/types.js';
import { Float, isInt, numberOf, type Value } from '../../expr/values.js';
import { Duration } from '../../time/duration.js';
import { Time } from '../../time/time.js';
import { visit } from '../limits.js';

// Templates hold the values of expressions, and these besides. `null` is Go's missing value.

/** Go's pointer to a string, number or bool. Unless it is nil it counts as true, whatever it points to. */
export class Pointer {
  constructor(readonly target: Value) {}
}

/** Computes with its exact value, and prints with as few digits as tell it from other 32-bit floats. */
export class Float32 extends Float {
  constructor(value: number) {
    super(Math.fround(value));
  }

  shortest(): Float {
    const candidates = Array.from({ length: 9 }, (_, i) => Number(this.value.toPrecision(i + 1)));
    return new Float(candidates.find((candidate) => Math.fround(candidate) === this.value) ?? this.value);
  }
}

/** An empty list that is `null` in JSON. */
export const NIL_LIST: readonly never[] = Object.freeze([]);

export function orNil<T>(items: readonly T[]): readonly T[] {
  return items.length > 0 ? items : NIL_LIST;
}

export type Dict = Map<Value, Value>;

/** Go's `map[string]string`, in which `index` finds `""` under a missing key. */
export class TextDict extends Map<Value, Value> {}

export interface JsonField {
  name: string;
  key: string;
  omitEmpty: boolean;
}

/** A Go struct. Templates see `fields` and the methods of `type`, and never `data`. */
export class RecordValue<Data = unknown> {
  constructor(
    readonly type: Type & { jsonFields: readonly JsonField[] },
    readonly fields: ReadonlyMap<string, Value>,
    readonly data: Data,
  ) {}
}

/** Any record. Declaring it also gives records a name in the messages of `Type.accept`. */
export const RECORD: Type<RecordValue> = new Struct<RecordValue>('record', RecordValue);

export function followed(value: Value): Value {
  return value instanceof Pointer ? value.target : value;
}

export function typeOfValue(value: Value): Type {
  return value instanceof RecordValue ? value.type : typeOf(followed(value));
}

export function isTrue(value: Value): boolean {
  if (typeof value !== 'object' || value === null) return Boolean(value);
  if (value instanceof Pointer) return value.target !== null;
  if (Array.isArray(value)) return value.length > 0;
  if (value instanceof Map) return value.size > 0;
  return (value instanceof Duration ? value.nanos : numberOf(value)) !== 0;
}

export function sortedKeys(dict: Dict): string[] {
  return ([...dict.keys()] as string[]).sort(compareBytes);
}

/** Go's `reflect.DeepEqual`: a pointer never equals what it points to, nor 1 equal 1.0. */
export function deepEqual(a: Value, b: Value, depth = 0): boolean {
  visit(depth);
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || isInt(a)) return false;
  const same = (x: Value, y: Value | undefined): boolean => y !== undefined && deepEqual(x, y, depth + 1);
  if (a instanceof Pointer) return b instanceof Pointer && same(a.target, b.target);
  if (a instanceof RecordValue) return b instanceof RecordValue && same(a.fields, b.fields);
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((x, i) => same(x, b[i]));
  if (a instanceof Map)
    return b instanceof Map && a.size === b.size && [...a].every(([key, x]) => same(x, b.get(key)));
  if (a instanceof Time) return b instanceof Time && a.nanosSince(b) === 0;
  if (a instanceof Duration) return b instanceof Duration && a.nanos === b.nanos;
  return numberOf(a) !== undefined && numberOf(a) === numberOf(b);
}
