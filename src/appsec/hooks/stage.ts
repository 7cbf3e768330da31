import type { Language } from '../../expr/language.js';
import { CompileError } from '../../expr/syntax/tree.js';
import type { Functions, Type } from '../../expr/types.js';
import type { Value } from '../../expr/values.js';
import type { Environment } from '../../rules/environment.js';
import { describeError } from '../../text/user-error.js';
import { attempt, type OnError } from '../../yaml/documents.js';
import type { Place } from '../../yaml/place.js';
import type { HookSpec } from '../config/schema.js';

export interface PlacedHook {
  item: HookSpec;
  at: Place;
}

/** False if a filter failed, which ends the stage. */
export type Hooks<State> = (state: State) => boolean;

export interface StageSpec<State> {
  /** `state` gives that of the request at hand. */
  helpers(state: () => State): Functions;
  variables: Record<string, [type: Type, read: (state: State) => Value]>;
}

/** Undefined where it fails. */
type Step = (values: Value[]) => Value | undefined;

interface Hook {
  filter: Step | undefined;
  steps: Step[];
  breaks: boolean;
}

/** One kind of hook, such as `pre_eval`. Its expressions know its own helpers and no other stage's. */
export class Stage<State> {
  private readonly language: Language;
  private state!: State;

  constructor(
    private readonly spec: StageSpec<State>,
    private readonly environment: Environment,
  ) {
    this.language = environment.language.with(spec.helpers(() => this.state));
  }

  /** A broken hook is left out whole. Undefined if no hook is left. */
  compile(written: PlacedHook[][], onError: OnError): Hooks<State> | undefined {
    const lists = written.map((list) =>
      list.flatMap((hook) => attempt(() => this.hookOf(hook), onError) ?? []),
    );
    if (lists.flat().length === 0) return undefined;
    const variables = Object.values(this.spec.variables);
    return (state) => {
      this.state = state;
      const values = variables.map(([, read]) => read(state));
      return lists.every((list) => runList(list, values));
    };
  }

  private hookOf({ item: { filter, apply, on_success }, at }: PlacedHook): Hook {
    return {
      filter: filter ? this.stepOf(filter, at.at('filter')) : undefined,
      steps: apply.map((source, i) => this.stepOf(source, at.at('apply', i))),
      breaks: on_success === 'break',
    };
  }

  private stepOf(source: string, place: Place): Step {
    const types = Object.fromEntries(
      Object.entries(this.spec.variables).map(([name, [type]]) => [name, type]),
    );
    let hasFailed = false;
    const recover = (error: unknown): undefined => {
      if (!hasFailed) this.environment.logger.warn(`${place}: ${describeError(error)} (reported once)`);
      hasFailed = true;
    };
    try {
      const { run } = this.language.compile(source, types, { recover });
      return (values) => run(...values);
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      return place.fail(error.describe(source));
    }
  }
}

function runList(hooks: Hook[], values: Value[]): boolean {
  let hasMatched = false;
  for (const { filter, steps, breaks } of hooks) {
    const result = filter ? filter(values) : true;
    if (result === undefined) return false;
    if (result !== true) continue;
    hasMatched ||= filter !== undefined;
    for (const step of steps) step(values);
    if (breaks && hasMatched) break;
  }
  return true;
}
