import { ANY } from '../../src/expr/types.js';
import type { Value } from '../../src/expr/values.js';
import { compileTemplate, type Template } from '../../src/template/template.js';
import { TemplateError } from '../../src/template/template-error.js';
import { fixedClock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';

const clock = fixedClock(Time.ofMillis(Date.parse('2025-03-10T12:00:00Z')));

export function compile(source: string): Template {
  return compileTemplate(source, { dot: ANY, clock });
}

export function render(source: string, data: Value = null): string {
  return compile(source)(data);
}

/** `line: message`. */
export function faultOf(attempt: () => unknown): string | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    if (error instanceof TemplateError) return `${error.line}: ${error.message}`;
    throw error;
  }
}
