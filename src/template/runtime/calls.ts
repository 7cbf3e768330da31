import { DURATION } from '../../expr/runtime/time-types.js';
import { type Callable, FLOAT, type Type } from '../../expr/types.js';
import { Float, fail, isInt, RunError, type Value } from '../../expr/values.js';
import { didYouMean } from '../../text/spelling.js';
import { Duration } from '../../time/duration.js';
import { checkListLength, checkTextLength, spend, spendOnBulk } from '../limits.js';
import { followed, NIL_LIST, typeOfValue } from './values.js';

const ZEROS = new Map<Type['kind'], Value>([
  ['string', ''],
  ['int', 0],
  ['float', 0],
  ['bool', false],
  ['list', NIL_LIST],
]);

/** What is wrong with passing `count` arguments, if anything. */
export function arityFault(name: string, parameters: readonly Type[], count: number): string | undefined {
  const least = parameters.filter((parameter) => !parameter.arity).length;
  const most = parameters.at(-1)?.arity === 'rest' ? Infinity : parameters.length;
  if (count >= least && count <= most) return undefined;
  const wanted = most === least ? least : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
  return `${name} takes ${wanted} argument${String(wanted).endsWith(' 1') || wanted === 1 ? '' : 's'}, not ${count}`;
}

/** Only a parameter that takes anything sees pointers. For the others nil is their zero. */
export function coerce<T>(parameter: Type<T>, argument: Value): T {
  if (parameter.kind === 'any') return parameter.accept(argument);
  const value =
    followed(argument) ?? (parameter.kind === 'map' ? new Map() : ZEROS.get(parameter.kind)) ?? null;
  if (parameter.kind === 'int' && value instanceof Float && Number.isInteger(value.value))
    return parameter.accept(value.value);
  return parameter.accept(
    (parameter as Type) === DURATION && isInt(value) ? new Duration(Number(value)) : value,
  );
}

/** The number of arguments has been checked. */
export function call(name: string, { parameters, result, run }: Callable, args: readonly Value[]): Value {
  try {
    spend();
    const accepted = parameters.map((parameter, i) => {
      if (parameter.arity === 'rest') return args.slice(i);
      const argument = args[i];
      return argument === undefined ? undefined : coerce(parameter, argument);
    });
    for (const argument of accepted) if (typeof argument === 'string') spendOnBulk(argument.length);
    const returned = run(...(accepted as never[]));
    return result === FLOAT ? new Float(returned as number) : withinLimits(returned as Value);
  } catch (error) {
    if (error instanceof RunError) fail(`${name}: ${error.message}`);
    throw error;
  }
}

function withinLimits(value: Value): Value {
  if (typeof value === 'string') checkTextLength(value.length);
  else if (Array.isArray(value)) checkListLength(value.length);
  else return value;
  spendOnBulk(value.length);
  return value;
}

/** The field or method of that name, or what is wrong with asking for it with `count` arguments. */
export function findMember(type: Type, name: string, count: number): Callable | string {
  const member = type.methods?.get(name) ?? type.fields?.get(name);
  if (member) return arityFault(name, member.parameters.slice(1), count) ?? member;
  if (type.element?.fields?.has(name) || type.element?.methods?.has(name))
    return `${type.name} has no field ${name}; reach its items with range or index`;
  const known = [...(type.fields?.keys() ?? []), ...(type.methods?.keys() ?? [])];
  return `${type.name} has no field ${name}${didYouMean(name, known)}`;
}

/** `owner.name args`. */
export function memberOf(owner: Value, name: string, args: readonly Value[]): Value {
  spend();
  if (owner === null) return null;
  if (owner instanceof Map)
    return args.length === 0 ? (owner.get(name) ?? null) : fail(`${name} is not a method`);
  const type = typeOfValue(owner);
  const member = findMember(type, name, args.length);
  if (typeof member === 'string') fail(member);
  return type.fields?.has(name)
    ? (member.run(owner as never) as Value)
    : call(name, member, [owner, ...args]);
}
