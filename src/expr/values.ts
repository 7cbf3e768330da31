/**
 * What an expression can hold. An int is a number, or a bigint past 2^53; a float is boxed, because rules
 * can tell 200 from 200.0. Maps are Maps, never plain objects, so no key reaches a prototype. Any other
 * object is a struct, and shows only the members that its type declares.
 */
export type Value = null | boolean | string | Int | object;
export type Int = number | bigint;
export type ValueMap = Map<Value, Value>;

export class Float {
  constructor(readonly value: number) {}
}

/** An int that prints as a word, such as a weekday. */
export class NamedInt {
  constructor(
    readonly value: number,
    readonly name: string,
  ) {}
}

/**
 * Go's `map[string]string`, in which a missing key reads as `""`. It inherits nothing, so `__proto__` and
 * `constructor` are ordinary keys; unlike `Object.create(null)` it keeps V8's fast property access.
 */
export class StringMap {
  [key: string]: string | undefined;
}
Object.setPrototypeOf(StringMap.prototype, null);
Reflect.deleteProperty(StringMap.prototype, 'constructor');

export function stringMapOf(entries: object): StringMap {
  return Object.assign(new StringMap(), entries);
}

/** A failure while an expression runs. */
export class RunError extends Error {}

export function fail(message: string): never {
  // Rules fail by design on most lines, and capturing a stack would cost more than the rule did.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  const error = new RunError(message);
  Error.stackTraceLimit = stackTraceLimit;
  throw error;
}

export function isInt(value: Value): value is Int {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Wraps to 64 bits, as Go does. */
export function intOf(big: bigint): Int {
  const wrapped = BigInt.asIntN(64, big);
  return Number.isSafeInteger(Number(wrapped)) ? Number(wrapped) : wrapped;
}

export function numberOf(value: Value): number | undefined {
  if (isInt(value)) return Number(value);
  return value instanceof Float || value instanceof NamedInt ? value.value : undefined;
}

export function entriesOf(value: Value): [Value, Value][] | undefined {
  if (value instanceof Map) return [...value];
  return value instanceof StringMap ? (Object.entries(value) as [string, string][]) : undefined;
}
