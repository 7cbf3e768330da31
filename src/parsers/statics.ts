import { fixedText } from '../expr/runtime/float-text.js';
import { typeOf } from '../expr/types.js';
import { Float, isInt, type Value } from '../expr/values.js';
import type { Environment } from '../rules/environment.js';
import type { Event } from '../rules/event.js';
import { didYouMean } from '../text/spelling.js';
import type { Place } from '../yaml/place.js';
import type { Enricher } from './enrichers.js';
import { type Assignment, assignmentWriter } from './field-writers.js';
import type { StaticSpec } from './node-schema.js';
import { mapSetter, type Setter, setSourceAddress, targetSetter } from './targets.js';

/** Thrown to stop parsing an event, which then counts as unparsed. */
export class DroppedEvent extends Error {}

export interface StaticContext {
  environment: Environment;
  enrichers: ReadonlyMap<string, Enricher>;
}

/** How a string or a number is stored. */
export function scalarText(value: Value): string | undefined {
  if (typeof value === 'string') return value;
  return isInt(value) ? String(value) : value instanceof Float ? fixedText(value.value) : undefined;
}

export function compileStatics(
  specs: StaticSpec[],
  place: Place,
  context: StaticContext,
): (event: Event) => void {
  const assignments = specs.flatMap((spec, i) => compileStatic(spec, place.at(i), context) ?? []);
  return assignments.length > 0 ? assignmentWriter(assignments) : doNothing;
}

function doNothing(): void {}

function compileStatic(spec: StaticSpec, place: Place, context: StaticContext): Assignment | undefined {
  const to = destination(spec, place, context);
  const { value, expression, method } = spec;
  const takesEmpty = method === 'ParseDate';
  if (value) return { to, value };
  if (!expression) {
    if (!method && value === undefined) place.fail('a static needs a value or an expression');
    return takesEmpty ? { to, value: '' } : undefined;
  }
  const { environment } = context;
  const evaluate = environment.compile(expression, place.at('expression'));
  const set = typeof to === 'function' ? to : mapSetter(to.map, to.key);
  let hasWarned = false;
  const otherwise = (event: Event, result: Value | undefined): void => {
    if (result === undefined) return;
    const text =
      scalarText(result) ??
      (result === null || result instanceof Map || Array.isArray(result) ? '' : undefined);
    if (text === undefined) {
      const message = `${place}: a static cannot store a ${typeOf(result).name}, so the line is dropped`;
      if (!hasWarned) environment.logger.warn(`${message} (reported once)`);
      hasWarned = true;
      throw new DroppedEvent(message);
    }
    if (text !== '' || takesEmpty) set(event, text);
  };
  return { to, evaluate, otherwise };
}

function destination(
  spec: StaticSpec,
  place: Place,
  { environment, enrichers }: StaticContext,
): Assignment['to'] {
  // CrowdSec loads these two mistakes, and hub rules hold them.
  const inert = (message: string): Setter => {
    environment.logger.warn(`${place}: this static does nothing: ${message}`);
    return () => undefined;
  };
  const { method, target } = spec;
  if (method)
    return enrichers.get(method) ?? inert(`unknown method ${method}${didYouMean(method, enrichers.keys())}`);
  const setsAddress = !spec.parsed && (spec.meta === 'source_ip' || target?.endsWith('Meta.source_ip'));
  if (setsAddress && !environment.keepsQuirks) return setSourceAddress;
  for (const map of ['parsed', 'meta', 'enriched'] as const) if (spec[map]) return { map, key: spec[map] };
  if (!target) return place.fail('a static needs one of method, parsed, meta, enriched, target');
  return targetSetter(target) ?? inert(`"${target}" is not a text field of the event`);
}
