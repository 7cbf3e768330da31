import { ANY, type Type } from '../expr/types.js';
import { RunError, type Value } from '../expr/values.js';
import { didYouMean } from '../text/spelling.js';
import { TemplateError } from './template-error.js';

/** The state of one run of one template. Variables have numbered slots, and `$` has the first. */
export interface Frame {
  readonly slots: Value[];
  readonly output: { text: string };
  /** How many `template` calls led here. */
  readonly depth: number;
}

export interface Variable {
  slot: number;
  type: Type;
}

/** What is known at load about a spot in a template. */
export class Scope {
  private readonly variables = new Map<string, Variable>();

  private constructor(
    readonly dot: Type,
    readonly inLoop: boolean,
    private readonly template: { slotCount: number; reassigned: ReadonlySet<string> },
    private readonly outer?: Scope,
  ) {}

  static ofTemplate(dot: Type, reassigned: ReadonlySet<string>): Scope {
    const scope = new Scope(dot, false, { slotCount: 0, reassigned });
    scope.declare('$', dot);
    return scope;
  }

  inner(dot: Type = this.dot, inLoop: boolean = this.inLoop): Scope {
    return new Scope(dot, inLoop, this.template, this);
  }

  declare(name: string, type: Type): Variable {
    const variable = {
      slot: this.template.slotCount++,
      type: this.template.reassigned.has(name) ? ANY : type,
    };
    this.variables.set(name, variable);
    return variable;
  }

  find(name: string, line: number): Variable {
    const known: string[] = [];
    for (let scope: Scope | undefined = this; scope; scope = scope.outer) {
      const variable = scope.variables.get(name);
      if (variable) return variable;
      known.push(...scope.variables.keys());
    }
    throw new TemplateError(
      line,
      `undefined variable ${name}${didYouMean(
        name,
        known.filter((other) => other.length > 1),
      )}`,
    );
  }
}

/** Gives a failure of `run` its line. The innermost line wins. */
export function atLine<T>(
  line: number,
  run: (dot: Value, frame: Frame) => T,
): (dot: Value, frame: Frame) => T {
  return (dot, frame) => {
    try {
      return run(dot, frame);
    } catch (error) {
      // A RangeError is V8's own limit on the stack or on a string, met before one of ours.
      if (error instanceof RunError || error instanceof RangeError)
        throw new TemplateError(line, error.message);
      throw error;
    }
  };
}
