import type { Clock } from '../time/clock.js';
import { COLLECTION_BUILTINS } from './builtins/collections.js';
import { NUMBER_BUILTINS } from './builtins/numbers.js';
import { STRING_BUILTINS } from './builtins/strings.js';
import { timeBuiltins } from './builtins/times.js';
import { Compiler } from './compiler/compiler.js';
import { parse } from './syntax/parser.js';
import type { Callable, Functions, Type } from './types.js';
import type { Value } from './values.js';

export interface Expression {
  readonly source: string;
  readonly type: Type;
  /** Takes the variables in the order they were declared. Throws when the expression fails. */
  readonly run: (...variables: Value[]) => Value;
}

/** The expr language with its builtins, and whatever functions its user adds. */
export class Language {
  private readonly functions: ReadonlyMap<string, Callable>;

  constructor(clock: Clock, ...added: Functions[]) {
    const tables = [STRING_BUILTINS, NUMBER_BUILTINS, COLLECTION_BUILTINS, timeBuiltins(clock), ...added];
    this.functions = new Map(tables.flatMap((table) => Object.entries(table)));
  }

  /** Throws a CompileError for bad syntax, unknown names and types that cannot fit. */
  compile(source: string, variables: Readonly<Record<string, Type>> = {}): Expression {
    return { source, ...new Compiler(this.functions).build(parse(source), variables) };
  }
}
