import { ANY, type Callable, either, type Type } from '../expr/types.js';
import type { Value } from '../expr/values.js';
import { didYouMean } from '../text/spelling.js';
import { spend } from './limits.js';
import { arityFault, call, findMember, memberOf } from './runtime/calls.js';
import { isTrue } from './runtime/values.js';
import { atLine, type Frame, type Scope } from './scope.js';
import type { Operand, Pipeline } from './syntax/tree.js';
import { TemplateError } from './template-error.js';

export interface Expression {
  /** Serves only to find faults at load. A run goes by the values themselves. */
  type: Type;
  run(dot: Value, frame: Frame): Value;
}

/** `and` stops at the first operand that is false, and `or` at the first that is true. */
const STOPS_AT = new Map(Object.entries({ and: false, or: true }));

function resultOf({ result }: Callable, args: readonly Expression[]): Type {
  return typeof result === 'function' ? result(args.map(({ type }) => type)) : result;
}

function valuesOf(args: readonly Expression[], dot: Value, frame: Frame): Value[] {
  return args.map((argument) => argument.run(dot, frame));
}

/** Turns pipelines into functions. */
export class PipelineCompiler {
  constructor(private readonly functions: ReadonlyMap<string, Callable>) {}

  /** The value, which is also stored in the pipeline's variable. */
  pipeline(pipeline: Pipeline, scope: Scope): Expression {
    const value = this.value(pipeline, scope);
    const [slot] = this.slots(pipeline, [value.type], scope);
    if (slot === undefined) return value;
    return {
      type: value.type,
      run(dot, frame) {
        const result = value.run(dot, frame);
        frame.slots[slot] = result;
        return result;
      },
    };
  }

  slots({ variables, assigns, line }: Pipeline, types: readonly Type[], scope: Scope): number[] {
    return variables.map(
      (name, i) => (assigns ? scope.find(name, line) : scope.declare(name, types[i] ?? ANY)).slot,
    );
  }

  value({ commands }: Pipeline, scope: Scope): Expression {
    const stages: Expression[] = [];
    // Stages run in order, each leaving its value in a slot that no variable can name.
    const { slot } = scope.declare('|', ANY);
    for (const { head, args } of commands) {
      if (head.kind === 'literal' && head.value === null)
        throw new TemplateError(head.line, 'nil can only be an argument');
      const operands = args.map((argument) => this.operand(argument, [], scope));
      const piped = stages.at(-1);
      if (piped) operands.push({ type: piped.type, run: (_, frame) => frame.slots[slot] ?? null });
      stages.push(this.operand(head, operands, scope));
    }
    const last = stages.pop() as Expression;
    if (stages.length === 0) return last;
    return {
      type: last.type,
      run(dot, frame) {
        for (const stage of stages) frame.slots[slot] = stage.run(dot, frame);
        return last.run(dot, frame);
      },
    };
  }

  private operand(operand: Operand, args: readonly Expression[], scope: Scope): Expression {
    const { line } = operand;
    if (operand.kind === 'function') return this.call(operand.name, args, line);
    if (operand.kind === 'member')
      return this.member(this.operand(operand.owner, [], scope), operand.name, args, line);
    if (args.length > 0) throw new TemplateError(line, 'only a function or a method can take arguments');
    switch (operand.kind) {
      case 'literal':
        return { type: ANY, run: () => operand.value };
      case 'dot':
        return { type: scope.dot, run: (dot) => dot };
      case 'group':
        return this.pipeline(operand.pipeline, scope);
      case 'variable': {
        const { slot, type } = scope.find(operand.name, line);
        return { type, run: (_, frame) => frame.slots[slot] ?? null };
      }
    }
  }

  private call(name: string, args: readonly Expression[], line: number): Expression {
    const stopsAt = STOPS_AT.get(name);
    if (stopsAt !== undefined) {
      if (args.length === 0) throw new TemplateError(line, `${name} takes at least 1 argument`);
      return this.shortCircuit(stopsAt, args);
    }
    const callable = this.functions.get(name);
    if (!callable)
      throw new TemplateError(line, `unknown function ${name}${didYouMean(name, this.functions.keys())}`);
    const fault = arityFault(name, callable.parameters, args.length);
    if (fault) throw new TemplateError(line, fault);
    return {
      type: resultOf(callable, args),
      run: atLine(line, (dot, frame) => call(name, callable, valuesOf(args, dot, frame))),
    };
  }

  private shortCircuit(stopsAt: boolean, args: readonly Expression[]): Expression {
    return {
      type: args.map(({ type }) => type).reduce(either),
      run(dot, frame) {
        let value: Value = null;
        for (const argument of args) {
          spend();
          value = argument.run(dot, frame);
          if (isTrue(value) === stopsAt) break;
        }
        return value;
      },
    };
  }

  private member(owner: Expression, name: string, args: readonly Expression[], line: number): Expression {
    const isOpen = owner.type.kind === 'any' || owner.type.kind === 'map';
    const member = isOpen ? undefined : findMember(owner.type, name, args.length);
    if (typeof member === 'string') throw new TemplateError(line, member);
    return {
      type: member ? resultOf(member, args) : ANY,
      run: atLine(line, (dot, frame) => memberOf(owner.run(dot, frame), name, valuesOf(args, dot, frame))),
    };
  }
}
