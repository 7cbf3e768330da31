import { Float, fail, isInt, numberOf, StringMap, type Value, type ValueMap } from './values.js';

type Kind = 'any' | 'nil' | 'bool' | 'int' | 'float' | 'string' | 'list' | 'map' | 'stringMap' | 'struct';

/** What is known of a value when a rule loads. `T` is what a helper that declares this type receives. */
export interface Type<T = unknown> {
  readonly kind: Kind;
  readonly name: string;
  /** Checks a value whose type was not known at load. */
  accept(value: Value): T;
  readonly element?: Type;
  /** What a map gives for a missing key. */
  readonly zero?: () => Value;
  readonly fields?: Map<string, Callable>;
  readonly methods?: Map<string, Callable>;
  /** As a parameter: whether it may be left out, or gathers all remaining arguments. */
  readonly arity?: 'optional' | 'rest';
}

/** A helper, method or field. Methods and fields take their receiver first. Floats pass as plain numbers. */
export interface Callable {
  readonly parameters: readonly Type[];
  readonly result: Type | ((argumentTypes: Type[]) => Type);
  readonly run: (...values: never[]) => unknown;
  /** A `pure` one depends on its arguments alone, and a `steady` one also on data files. Neither changes anything. */
  readonly nature?: 'pure' | 'steady';
}

export type Functions = Readonly<Record<string, Callable>>;
type Arguments<P> = { -readonly [K in keyof P]: P[K] extends Type<infer T> ? T : never };

export function fn<const P extends readonly Type[], R>(
  parameters: P,
  result: Type<R> | ((argumentTypes: Type[]) => Type),
  run: (...values: Arguments<P>) => NoInfer<R>,
): Callable {
  return { parameters, result, run: run as Callable['run'] };
}

export function ofNature(nature: Callable['nature'], functions: Functions): Functions {
  return Object.fromEntries(
    Object.entries(functions).map(([name, callable]) => [name, { ...callable, nature }]),
  );
}

function checked<T>(kind: Kind, name: string, convert: (value: Value) => T | undefined): Type<T> {
  return {
    kind,
    name,
    accept: (value) => convert(value) ?? fail(`expected ${name}, got ${typeOf(value).name}`),
  };
}

export const ANY: Type<Value> = { kind: 'any', name: 'any', accept: (value) => value };
export const NIL: Type<null> = { kind: 'nil', name: 'nil', accept: () => null };
export const BOOL: Type<boolean> = checked('bool', 'bool', (value) =>
  typeof value === 'boolean' ? value : undefined,
);
export const STRING: Type<string> = checked('string', 'string', (value) =>
  typeof value === 'string' ? value : undefined,
);
export const INT: Type<number> = checked('int', 'int', (value) => (isInt(value) ? Number(value) : undefined));
/** An int that may not fit a double. */
export const INT64: Type<number | bigint> = checked('int', 'int', (value) =>
  isInt(value) ? value : undefined,
);
export const FLOAT: Type<number> = checked('float', 'float', numberOf);
export const STRING_MAP: Type<StringMap> = {
  ...checked('stringMap', 'map of strings', (value) => (value instanceof StringMap ? value : undefined)),
  element: STRING,
};

export function listOf<T>(element: Type<T>): Type<readonly T[]> {
  const convert = (value: Value): readonly T[] | undefined => {
    if (!Array.isArray(value)) return undefined;
    return element.kind === 'any' ? value : value.map(element.accept);
  };
  return {
    ...checked('list', element.kind === 'any' ? 'list' : `list of ${element.name}`, convert),
    element,
  };
}

export function mapOf<T>(element: Type<T>, zero: () => Value): Type<Map<string, T>> {
  return { ...checked('map', 'map', (value) => (value instanceof Map ? value : undefined)), element, zero };
}

export const LIST: Type<readonly Value[]> = listOf(ANY);
export const STRINGS: Type<readonly string[]> = listOf(STRING);
export const MAP = mapOf(ANY, () => null) as Type<ValueMap>;

export function optional<T>(type: Type<T>): Type<T | undefined> {
  return { ...type, arity: 'optional' };
}

export function rest(): Type<Value[]> {
  return { ...ANY, arity: 'rest' } as Type<Value[]>;
}

/** A struct that may be nil, like a Go pointer. */
export function nullable<T>(type: Type<T>): Type<T | null> {
  return type;
}

type Class<T> = abstract new (...values: never[]) => T;

/** A type whose values are instances of one class. Rules see its declared members and nothing else of it. */
export class Struct<T extends object> implements Type<T> {
  readonly kind: Kind = 'struct';
  readonly fields = new Map<string, Callable>();
  readonly methods = new Map<string, Callable>();

  constructor(
    readonly name: string,
    private readonly valueClass: Class<T>,
  ) {
    structs.set(valueClass.prototype, this);
  }

  readonly accept = (value: Value): T =>
    value instanceof this.valueClass ? value : fail(`expected ${this.name}, got ${typeOf(value).name}`);

  field<R>(name: string, type: Type<R>, get: (self: T) => NoInfer<R>): this {
    this.fields.set(name, { parameters: [this], result: type, run: get as Callable['run'] });
    return this;
  }

  method<const P extends readonly Type[], R>(
    name: string,
    parameters: P,
    result: Type<R>,
    run: (self: T, ...values: Arguments<P>) => NoInfer<R>,
  ): this {
    this.methods.set(name, { parameters: [this, ...parameters], result, run: run as Callable['run'] });
    return this;
  }
}

const structs = new Map<object, Type>();

export function typeOf(value: Value): Type {
  if (value === null) return NIL;
  if (typeof value === 'string') return STRING;
  if (typeof value === 'boolean') return BOOL;
  if (isInt(value)) return INT;
  if (value instanceof Float) return FLOAT;
  if (value instanceof StringMap) return STRING_MAP;
  if (Array.isArray(value)) return LIST;
  return structs.get(Object.getPrototypeOf(value)) ?? (value instanceof Map ? MAP : ANY);
}

export function isNumeric(type: Type): boolean {
  return type.kind === 'int' || type.kind === 'float';
}

/** The type of a value that is one or the other. */
export function either(a: Type, b: Type): Type {
  return a.kind === b.kind && a.name === b.name && a.zero === b.zero ? a : ANY;
}
