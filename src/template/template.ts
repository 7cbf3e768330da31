import type { Functions, Type } from '../expr/types.js';
import type { Value } from '../expr/values.js';
import type { Clock } from '../time/clock.js';
import { standardFunctions } from './functions/catalogue.js';
import { resetSteps } from './limits.js';
import { PipelineCompiler } from './pipelines.js';
import { StatementCompiler } from './statements.js';
import { parseTemplate } from './syntax/parser.js';

export interface TemplateOptions {
  /** The type of the data, against which fields are checked at load. */
  dot: Type;
  /** Besides Go's and sprig's. */
  functions?: Functions;
  clock: Clock;
}

export type Template = (data: Value) => string;

/** Compiles Go's `text/template` language. Both this and the result throw a TemplateError. */
export function compileTemplate(source: string, { dot, functions, clock }: TemplateOptions): Template {
  const pipelines = new PipelineCompiler(
    new Map(Object.entries({ ...standardFunctions(clock), ...functions })),
  );
  const main = new StatementCompiler(parseTemplate(source), pipelines).main(dot);
  return (data) => {
    const output = { text: '' };
    resetSteps();
    main(data, { slots: [data], output, depth: 0 });
    return output.text.toWellFormed();
  };
}
