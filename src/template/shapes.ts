import { BOOL, type Callable, FLOAT, fn, INT, listOf, STRING, type Type } from '../expr/types.js';
import { fail, type Value } from '../expr/values.js';
import { Float32, type JsonField, NIL_LIST, Pointer, RecordValue, typeOfValue } from './runtime/values.js';

/** A Go type, and how a template's value of it is made from plain JSON. What is absent becomes Go's zero. */
export interface Shape<T = unknown> extends Type<T> {
  read(plain: unknown): Value;
}

export const TEXT: Shape = { ...STRING, read: (plain) => String(plain ?? '') };
export const WHOLE: Shape = { ...INT, read: (plain) => Math.trunc(Number(plain ?? 0)) };
export const FLAG: Shape = { ...BOOL, read: Boolean };
export const FLOAT32: Shape = { ...FLOAT, read: (plain) => new Float32(Number(plain ?? 0)) };

export function pointerTo(target: Shape): Shape {
  return {
    ...target,
    read: (plain) => new Pointer(plain === undefined || plain === null ? null : target.read(plain)),
  };
}

export function sliceOf(element: Shape): Shape {
  return {
    ...listOf(element),
    read: (plain) => (Array.isArray(plain) ? plain.map((item) => element.read(item)) : NIL_LIST),
  };
}

/** By Go's name, in the order of the JSON. A key that ends in `?` is left out of JSON when its value is empty. */
type Fields = Record<string, [key: string, shape: Shape]>;

export class RecordShape<Data> implements Shape<RecordValue<Data>> {
  readonly kind = 'struct';
  readonly fields = new Map<string, Callable>();
  readonly methods = new Map<string, Callable>();
  readonly jsonFields: (JsonField & { shape: Shape })[] = [];
  private readonly receiver: Type<RecordValue<Data>> = this;

  constructor(
    readonly name: string,
    fields: Fields,
  ) {
    for (const [name, [key, shape]] of Object.entries(fields)) {
      this.jsonFields.push({ name, key: key.replace('?', ''), omitEmpty: key.endsWith('?'), shape });
      this.fields.set(
        name,
        fn([this.receiver], shape, (record) => record.fields.get(name)),
      );
    }
  }

  accept(value: Value): RecordValue<Data> {
    const found = typeOfValue(value);
    return found === this ? (value as RecordValue<Data>) : fail(`expected ${this.name}, got ${found.name}`);
  }

  read(plain: unknown): RecordValue<Data> {
    const data = (plain ?? {}) as Record<string, unknown>;
    const fields = new Map(this.jsonFields.map(({ name, key, shape }) => [name, shape.read(data[key])]));
    return new RecordValue(this, fields, data as Data);
  }

  /** Adds a method that takes nothing. One named `String` says how the record prints. */
  getter<R>(name: string, result: Type<R>, get: (data: Data) => NoInfer<R>): this {
    this.methods.set(
      name,
      fn([this.receiver], result, (record) => get(record.data)),
    );
    return this;
  }

  /** Adds a method that takes a key. */
  lookup(name: string, get: (data: Data, key: string) => string): this {
    this.methods.set(
      name,
      fn([this.receiver, STRING], STRING, (record, key) => get(record.data, key)),
    );
    return this;
  }
}
