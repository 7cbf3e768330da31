import { z } from 'zod';
import { dataSchema } from '../rules/data-files.js';
import {
  duration,
  filledText,
  flag,
  ignored,
  list,
  oneOf,
  parsed,
  section,
  text,
  wholeNumber,
} from '../yaml/schema.js';

const probability = parsed('a probability above 0 and up to 1', (input) =>
  Number(input) > 0 && Number(input) <= 1 ? Math.fround(Number(input)) : undefined,
);

const shape = section({
  type: oneOf('leaky', 'trigger', 'counter', 'conditional', 'bayesian'),
  name: filledText,
  description: text.default(''),
  filter: filledText,
  groupby: text.optional(),
  distinct: text.optional(),
  cancel_on: text.optional(),
  condition: text.optional(),
  overflow_filter: text.optional(),
  capacity: wholeNumber(-1).default(0),
  cache_size: wholeNumber(0).default(0),
  leakspeed: duration.optional(),
  duration: duration.optional(),
  blackhole: duration.optional(),
  reprocess: flag.default(false),
  bayesian_prior: probability.optional(),
  bayesian_threshold: probability.optional(),
  bayesian_conditions: list(
    section({
      condition: filledText,
      prob_given_evil: probability,
      prob_given_benign: probability,
      guillotine: flag.default(false),
    }),
  ),
  scope: section({ type: text.default('Ip'), expression: text.optional() }).prefault({}),
  labels: z.record(text, z.unknown()).default({}),
  data: dataSchema,
  debug: flag.optional(),
  author: ignored,
  format: ignored,
  references: ignored,
  version: ignored,
});

export type ScenarioSpec = z.output<typeof shape>;

/** Each is a key, whether it is right, and what it should be. */
function requirements(spec: ScenarioSpec): [key: keyof ScenarioSpec, isMet: boolean, needed: string][] {
  const leaks = ['leakspeed', Boolean(spec.leakspeed?.nanos), 'a leakspeed above zero'] as const;
  const isUnbounded = ['capacity', spec.capacity === -1, 'capacity -1'] as const;
  switch (spec.type) {
    case 'leaky':
      return [['capacity', spec.capacity > 0, 'a capacity above zero'], [...leaks]];
    case 'trigger':
      return [['capacity', spec.capacity === 0, 'no capacity']];
    case 'counter':
      return [['duration', Boolean(spec.duration?.nanos), 'a duration above zero'], [...isUnbounded]];
    case 'conditional':
      return [['condition', Boolean(spec.condition), 'a condition'], [...leaks]];
    case 'bayesian':
      return [
        ['bayesian_conditions', spec.bayesian_conditions.length > 0, 'at least one condition'],
        ['bayesian_prior', spec.bayesian_prior !== undefined, 'a prior'],
        ['bayesian_threshold', spec.bayesian_threshold !== undefined, 'a threshold'],
        [...isUnbounded],
        [...leaks],
      ];
  }
}

export const scenarioSchema = shape.superRefine((spec, context) => {
  const refuse = (key: string, message: string): void =>
    context.addIssue({ code: 'custom', path: [key], message });
  for (const [key, isMet, needed] of requirements(spec))
    if (!isMet) refuse(key, `a ${spec.type} bucket needs ${needed}`);
  const { type, expression } = spec.scope;
  if (type === 'Ip' && expression) refuse('scope', 'the scope Ip takes no expression');
  if (type !== 'Ip' && type !== 'Range' && !expression)
    refuse('scope', `the scope ${type} needs an expression`);
});
