import { ANY, INT, type Type } from '../expr/types.js';
import { fail, isInt, type Value } from '../expr/values.js';
import { didYouMean } from '../text/spelling.js';
import { checkTextLength, MAX_NESTING, spend } from './limits.js';
import type { PipelineCompiler } from './pipelines.js';
import { outputOf } from './runtime/printing.js';
import { followed, isTrue, sortedKeys, typeOfValue } from './runtime/values.js';
import { atLine, type Frame, Scope } from './scope.js';
import type { Block, Pipeline, Statement, Tree } from './syntax/tree.js';
import { TemplateError } from './template-error.js';

/** Returns the `break` or `continue` that cut it short. */
export type Step = (dot: Value, frame: Frame) => 'break' | 'continue' | undefined;

function write(text: string, { output }: Frame): undefined {
  checkTextLength(output.text.length + text.length);
  output.text += text;
}

function* entriesToRange(held: Value): Iterable<[key: Value, item: Value]> {
  const value = followed(held);
  if (Array.isArray(value)) yield* value.entries();
  else if (value instanceof Map) {
    spend(value.size);
    yield* sortedKeys(value).map((key): [Value, Value] => [key, value.get(key)]);
  } else if (isInt(value)) for (let i = 0; i < value; i++) yield [i, i];
  else if (value !== null) fail(`range cannot go through ${typeOfValue(value).name}`);
}

/** Turns the statements of a template, and of those that it defines, into functions. */
export class StatementCompiler {
  private readonly defined = new Map<string, Step>();

  constructor(
    private readonly tree: Tree,
    private readonly pipelines: PipelineCompiler,
  ) {}

  main(dot: Type): Step {
    const { main, definitions, reassigned } = this.tree;
    for (const [name, body] of definitions)
      this.defined.set(name, this.sequence(body, Scope.ofTemplate(ANY, reassigned)));
    return this.sequence(main, Scope.ofTemplate(dot, reassigned));
  }

  private sequence(statements: readonly Statement[], scope: Scope): Step {
    const steps = statements.map((statement) => {
      const step = this.statement(statement, scope);
      return atLine(statement.line, (dot, frame) => {
        spend();
        return step(dot, frame);
      });
    });
    return (dot, frame) => {
      for (const step of steps) {
        const jump = step(dot, frame);
        if (jump) return jump;
      }
      return undefined;
    };
  }

  private statement(statement: Statement, scope: Scope): Step {
    switch (statement.kind) {
      case 'text':
        return (_, frame) => write(statement.text, frame);
      case 'action': {
        const { run } = this.pipelines.pipeline(statement.pipeline, scope);
        if (statement.pipeline.variables.length > 0) return (dot, frame) => void run(dot, frame);
        return (dot, frame) => write(outputOf(run(dot, frame)), frame);
      }
      case 'if':
      case 'with':
        return this.choice(statement, scope.inner());
      case 'range':
        return this.loop(statement, scope.inner());
      case 'template':
        return this.inclusion(statement.name, statement.pipeline, statement.line, scope);
      default: {
        const { kind, line } = statement;
        if (!scope.inLoop) throw new TemplateError(line, `${kind} can only stand inside range`);
        return () => kind;
      }
    }
  }

  private choice(block: Block, scope: Scope): Step {
    const condition = this.pipelines.pipeline(block.pipeline, scope);
    const rebinds = block.kind === 'with';
    const body = this.sequence(block.body, scope.inner(rebinds ? condition.type : scope.dot));
    const otherwise = this.sequence(block.otherwise, scope.inner());
    return (dot, frame) => {
      const value = condition.run(dot, frame);
      return isTrue(value) ? body(rebinds ? value : dot, frame) : otherwise(dot, frame);
    };
  }

  private loop({ pipeline, ...block }: Block, scope: Scope): Step {
    const collection = this.pipelines.value(pipeline, scope);
    const itemType = collection.type.element ?? ANY;
    const types = [collection.type.kind === 'list' ? INT : ANY, itemType].slice(-pipeline.variables.length);
    const slots = this.pipelines.slots(pipeline, types, scope);
    const [itemSlot, keySlot] = slots.toReversed();
    const body = this.sequence(block.body, scope.inner(itemType, true));
    const otherwise = this.sequence(block.otherwise, scope.inner());
    return (dot, frame) => {
      const value = collection.run(dot, frame);
      for (const slot of slots) frame.slots[slot] = value;
      let isEmpty = true;
      for (const [key, item] of entriesToRange(value)) {
        spend();
        isEmpty = false;
        if (keySlot !== undefined) frame.slots[keySlot] = key;
        if (itemSlot !== undefined) frame.slots[itemSlot] = item;
        if (body(item, frame) === 'break') break;
      }
      return isEmpty ? otherwise(dot, frame) : undefined;
    };
  }

  private inclusion(name: string, pipeline: Pipeline | undefined, line: number, scope: Scope): Step {
    const { definitions } = this.tree;
    if (!definitions.has(name))
      throw new TemplateError(line, `no template is named "${name}"${didYouMean(name, definitions.keys())}`);
    const argument = pipeline && this.pipelines.pipeline(pipeline, scope);
    return (dot, frame) => {
      if (frame.depth >= MAX_NESTING) fail(`templates call each other more than ${MAX_NESTING} deep`);
      const value = argument?.run(dot, frame) ?? null;
      return this.defined.get(name)?.(value, {
        slots: [value],
        output: frame.output,
        depth: frame.depth + 1,
      });
    };
  }
}
