import { type Callable, FLOAT, INT, typeOf } from '../types.js';
import { Float, fail, numberOf, StringMap, type Value } from '../values.js';
import { byteSlice } from './bytes.js';
import { asKey } from './comparison.js';

/** `owner[key]` when the owner's type was not known at load. */
export function member(owner: Value, key: Value): Value {
  if (owner instanceof Map) return owner.get(key) ?? typeOf(owner).zero?.() ?? null;
  if (owner instanceof StringMap) return owner[asKey(key)] ?? '';
  if (Array.isArray(owner)) return element(owner, key);
  if (typeof owner === 'string' && typeof key !== 'string') return element(Buffer.from(owner), key);
  const type = typeOf(owner);
  const field = typeof key === 'string' ? type.fields?.get(key) : undefined;
  return field
    ? invoke(field, [owner])
    : fail(`cannot read ${typeof key === 'string' ? key : 'an element'} of ${type.name}`);
}

export function element(list: ArrayLike<Value>, key: Value): Value {
  const index = Math.trunc(numberOf(key) ?? INT.accept(key));
  const item = list[index < 0 ? list.length + index : index];
  return item === undefined ? fail(`index ${index} is out of range for length ${list.length}`) : item;
}

export function slice(owner: Value, from: Value, to: Value): Value {
  const start = from === null ? 0 : INT.accept(from);
  const end = to === null ? Infinity : INT.accept(to);
  if (typeof owner === 'string') return byteSlice(owner, start, end);
  return Array.isArray(owner) ? owner.slice(start, end) : fail(`cannot slice ${typeOf(owner).name}`);
}

export function callMethod(owner: Value, name: string, args: Value[]): Value {
  const type = typeOf(owner);
  const method = type.methods?.get(name) ?? fail(`${type.name} has no method ${name}`);
  const expected = method.parameters.length - 1;
  if (args.length !== expected) fail(`${name} takes ${expected} arguments, not ${args.length}`);
  return invoke(method, [owner, ...args]);
}

export function invoke({ parameters, result, run }: Callable, args: Value[]): Value {
  const returned = run(...(parameters.map((parameter, i) => parameter.accept(args[i] ?? null)) as never[]));
  return result === FLOAT ? new Float(returned as number) : (returned as Value);
}
