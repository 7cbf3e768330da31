import type { Clock } from '../time/clock.js';
import { type Alternatives, ClueFinder, NO_CLUES } from './analysis/clues.js';
import { COLLECTION_BUILTINS } from './builtins/collections.js';
import { NUMBER_BUILTINS } from './builtins/numbers.js';
import { STRING_BUILTINS } from './builtins/strings.js';
import { timeBuiltins } from './builtins/times.js';
import { Compiler, type Handling, type Variables } from './compiler/compiler.js';
import { parse } from './syntax/parser.js';
import type { Node } from './syntax/tree.js';
import { type Callable, type Functions, ofNature, type Type } from './types.js';
import type { Value } from './values.js';

export interface Expression {
  readonly source: string;
  readonly type: Type;
  /** Takes the variables in the order they were declared. Throws when it fails, unless told what to do then. */
  readonly run: (...variables: Value[]) => Value;
}

/** The expr language with its builtins, and whatever functions its user adds. */
export class Language {
  /** Off, expressions run exactly as they are written. Tests hold the shortcuts to that. */
  takesShortcuts = true;
  private readonly functions: ReadonlyMap<string, Callable>;

  constructor(
    private readonly clock: Clock,
    ...added: Functions[]
  ) {
    const pure = ofNature('pure', { ...STRING_BUILTINS, ...NUMBER_BUILTINS, ...COLLECTION_BUILTINS });
    this.functions = new Map([pure, timeBuiltins(clock), ...added].flatMap((table) => Object.entries(table)));
  }

  /** A language that also has `functions`. */
  with(functions: Functions): Language {
    return new Language(this.clock, Object.fromEntries(this.functions), functions);
  }

  /** Throws a CompileError for bad syntax, unknown names and types that cannot fit. */
  compile(source: string, variables: Variables = {}, handling?: Handling): Expression {
    return { source, ...this.compileTree(parse(source), variables, handling) };
  }

  compileTree(tree: Node, variables: Variables = {}, handling?: Handling): Omit<Expression, 'source'> {
    return new Compiler(this.functions, this.takesShortcuts).build(tree, variables, handling);
  }

  /** What must hold for a valid expression to be true. To be asked once all data files are loaded. */
  cluesOf(source: string): Alternatives {
    if (!this.takesShortcuts || source === '') return NO_CLUES;
    const evaluate = (node: Node): Value =>
      node.kind === 'literal' ? node.value : this.compileTree(node).run();
    return new ClueFinder(this.functions, evaluate).alternativesOf(parse(source));
  }
}
