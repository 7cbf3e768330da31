import { CompileError, type Node } from '../syntax/tree.js';
import { type Callable, isNumeric, type Type } from '../types.js';
import type { Value } from '../values.js';

/** A JavaScript expression, and what is known of its value. */
export interface Code {
  js: string;
  type: Type;
  /** Its value, if that is a text known at load. */
  text?: string;
}

export interface Context {
  readonly functions: ReadonlyMap<string, Callable>;
  readonly takesShortcuts: boolean;
  compile(node: Node): Code;
  /** Compiles an expression without variables on its own, when the result is called. */
  deferred(node: Node): () => Value;
  /** Compiles `node` with more variables in scope. Closures bind `#`, `#index` and `#acc` this way. */
  compileWith(variables: Record<string, Code>, node: Node): Code;
  /** The name under which generated code reaches `value`. */
  constant(value: unknown): string;
  /** A new local variable. */
  temporary(): string;
  /** The local variable that holds this run's Allowance. */
  allowance(): string;
}

export function callJs(context: Context, target: unknown, ...args: string[]): string {
  return `${context.constant(target)}(${args.join(', ')})`;
}

/** Code that yields `code` as `wanted`: as it is if that is certain, checked at run time if it is possible. */
export function coerce(context: Context, code: Code, wanted: Type, at: number): string {
  const { kind, name } = code.type;
  const certain = wanted.kind === 'any' || (kind === wanted.kind && ['string', 'bool'].includes(kind));
  if (certain || (kind === 'list' && wanted.kind === 'list' && wanted.element?.kind === 'any'))
    return code.js;
  const sameKind = kind === wanted.kind && (kind !== 'struct' || name === wanted.name);
  if (!sameKind && kind !== 'any' && !(wanted.kind === 'float' && isNumeric(code.type))) {
    throw new CompileError(`expected ${wanted.name}, found ${name}`, at);
  }
  return callJs(context, wanted.accept, code.js);
}
