import { z } from 'zod';
import { filledText, list, parsed, section, text, validate } from '../yaml/schema.js';
import { SetupFile } from './datasource.js';
import { entryOf, type PlanEntry, RECIPE_KEYS, type Recipe } from './plan.js';

/** Where a service of the built-in rules may log. */
export type Logs = z.output<typeof logsSchema>;

export interface ServiceRule extends PlanEntry {
  when: string[];
  logs?: Logs;
}

const services = z.record(text, z.unknown()).optional();
const fileSchema = section({
  version: parsed('1.0, the only version there is', (input) => input === '1.0' || undefined).optional(),
  detect: services,
  // The name in CrowdSec's first documentation.
  services,
});
const logsSchema = section({ acquisition: filledText, journal: list(filledText) });
const SERVICE_SCHEMAS = {
  '1.0': section({ when: list(filledText), ...RECIPE_KEYS['1.0'], logs: logsSchema.optional() }),
  '1.7': section({ when: list(filledText), ...RECIPE_KEYS['1.7'] }),
};

/** The services of a detect.yaml in either dialect, sorted by name. */
export function parseDetectFile(source: string, name: string): ServiceRule[] {
  const file = new SetupFile(source, name);
  const { document } = file;
  const dialect = validate(document, fileSchema).version ? '1.0' : '1.7';
  // Not from the schema, which drops a service that has no keys.
  const top = document.value as Record<string, Record<string, object | null> | null>;
  const [key, second] = ['detect', 'services'].filter((key) => key in top);
  if (!key || second) return document.place.fail('list the services under one key, "detect"');
  return Object.entries(top[key] ?? {})
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([service, written]) => {
      const place = document.place.at(key, service);
      const early = Object.keys(RECIPE_KEYS['1.0']).find((key) => Object.hasOwn(written ?? {}, key));
      if (early && dialect === '1.7')
        place.at(early).fail(`"${early}" needs "version: 1.0" at the top of the file`);
      const rule: Recipe & Pick<ServiceRule, 'when' | 'logs'> = validate(
        { value: written ?? {}, place },
        SERVICE_SCHEMAS[dialect],
      );
      if (rule.logs && rule.datasource) place.at('logs').fail('give either logs or datasource');
      return { ...entryOf(service, rule, dialect, place, file), when: rule.when, logs: rule.logs };
    });
}
