import { didYouMean } from '../../text/spelling.js';
import type { Place } from '../../yaml/place.js';
import { bytesOf, lowerBytes, textOf } from '../byte-strings.js';
import type { Field } from '../request/fields.js';
import type { Evidence } from './macros.js';
import { OPERATORS, type OperatorContext, patternAt, type Test } from './operators.js';
import { chainOf, TRANSFORMS } from './transforms.js';
import { type Subject, VARIABLES } from './variables.js';

/** SecLang's `ARGS`, `ARGS:id`, `ARGS:/^id/` or `&ARGS:id`. */
export interface Selector {
  variable: string;
  /** A name, or a pattern between slashes. */
  key?: string;
  counts?: boolean;
}

/** A test of some values of a request, as either language writes it. Its names are SecLang's. */
export interface ConditionSpec {
  selectors: Selector[];
  exclusions: Selector[];
  transforms: string[];
  operator: string;
  argument: string;
  isNegated: boolean;
}

/** Values, selected and transformed. */
export interface View {
  /** Equal for views that give the same, so that a request is worked on once for all rules. */
  readonly id: string;
  read(subject: Subject): Evidence[];
}

/** It holds if any value passes. So one without values never does, negated or not. */
export interface Condition {
  readonly spec: ConditionSpec;
  readonly views: readonly View[];
  readonly test: Test;
}

export function compileCondition(spec: ConditionSpec, context: OperatorContext): Condition {
  const { place } = context;
  const test = known(OPERATORS, spec.operator.toLowerCase(), 'operator', place)(spec.argument, context);
  for (const { variable } of spec.exclusions) known(VARIABLES, variable, 'variable', place);
  return {
    spec,
    views: spec.selectors.map((selector) => viewOf(selector, spec, place)),
    test: spec.isNegated ? (bytes, subject) => !test(bytes, subject) : test,
  };
}

export function known<T>(table: ReadonlyMap<string, T>, name: string, what: string, place: Place): T {
  return table.get(name) ?? place.fail(`Weir has no ${what} "${name}"${didYouMean(name, [...table.keys()])}`);
}

function viewOf(selector: Selector, spec: ConditionSpec, place: Place): View {
  const { variable, key, counts } = selector;
  const { read } = known(VARIABLES, variable, 'variable', place);
  const exclusions = spec.exclusions.filter((exclusion) => exclusion.variable === variable);
  const isSelected = keyTest(selector, place);
  const areExcluded = exclusions.map((exclusion) => keyTest(exclusion, place));
  const isWanted = (field: Field): boolean => isSelected(field) && !areExcluded.some((test) => test(field));
  const transform = chainOf(spec.transforms.map((name) => known(TRANSFORMS, name, 'transform', place)));
  const evidenceOf = (name: string | undefined, value: string): Evidence => ({
    zone: name ? `${variable}.${name}` : variable,
    value: transform(value),
  });
  return {
    id: JSON.stringify([variable, key, counts, exclusions, spec.transforms]),
    read(subject) {
      const fields = read(subject).filter(isWanted);
      return counts
        ? [evidenceOf(key, String(fields.length))]
        : fields.map(({ name, value }) => evidenceOf(name, value));
    },
  };
}

export function patternOfKey(key: string): string | undefined {
  return /^\/(.+)\/$/s.exec(key)?.[1];
}

/** Names are compared in lower case. */
function keyTest({ variable, key }: Selector, place: Place): (field: Field) => boolean {
  if (key === undefined) return () => true;
  if (!known(VARIABLES, variable, 'variable', place).isCollection)
    place.fail(`${variable} is a single value, and has no "${key}" in it`);
  if (variable === 'XML' && key !== '/*' && key !== '//@*')
    place.fail('Weir has no XPath but "/*" and "//@*"');
  const source = patternOfKey(key);
  if (source === undefined) {
    const wanted = lowerBytes(bytesOf(key));
    return (field) => field.key === wanted;
  }
  const { test } = patternAt(/^REQUEST_(?:HEADERS|COOKIES)/.test(variable) ? `(?i)${source}` : source, place);
  return (field) => test(textOf(field.key));
}
