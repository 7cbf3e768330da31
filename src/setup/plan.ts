import { z } from 'zod';
import type { Place } from '../yaml/place.js';
import { filledText, list, section, text, validate } from '../yaml/schema.js';
import { type Datasource, define, SetupFile } from './datasource.js';

/** `1.0` is that of CrowdSec before 1.7, whose files say `version: 1.0`. */
export type Dialect = '1.0' | '1.7';

/** The names of hub items, by their type. */
export type HubItems = Partial<Record<string, string[]>>;

/** What to do for a service that was detected. */
export interface PlanEntry {
  service: string;
  dialect: Dialect;
  hubItems: HubItems;
  datasource?: Datasource;
  /** Of its acquisition file, after `setup.`. */
  fileName: string;
  place: Place;
}

const names = z.array(filledText).optional();
const anyMap = z.record(text, z.unknown());
const firstTypes = { collections: names, parsers: names, scenarios: names, postoverflows: names };

/** The keys that a service has both in a detect file and in a plan. */
export const RECIPE_KEYS = {
  '1.0': { install: section(firstTypes).optional(), datasource: anyMap.optional() },
  '1.7': {
    hub_spec: section({
      ...firstTypes,
      contexts: names,
      'appsec-configs': names,
      'appsec-rules': names,
    }).optional(),
    acquisition_spec: section({ filename: text.optional(), datasource: anyMap.optional() }).optional(),
  },
};

const entrySchema = section({
  detected_service: text.default(''),
  ...RECIPE_KEYS['1.0'],
  ...RECIPE_KEYS['1.7'],
});
const planSchema = section({ setup: list(entrySchema) });

export type Recipe = Omit<z.output<typeof entrySchema>, 'detected_service'>;

export function entryOf(
  service: string,
  recipe: Recipe,
  dialect: Dialect,
  place: Place,
  file: SetupFile,
): PlanEntry {
  const spec = place.at('acquisition_spec');
  const datasource = file.datasourceAt((dialect === '1.0' ? place : spec).at('datasource'));
  const fileName =
    dialect === '1.0' ? service && `${service}.yaml` : (recipe.acquisition_spec?.filename ?? '');
  if (datasource && dialect === '1.7' && !/\.ya?ml$/.test(fileName))
    spec.at('filename').fail('a datasource needs a filename that ends in .yaml');
  if (datasource && /[/\\\p{Cc}]/u.test(fileName))
    spec
      .at('filename')
      .fail(`"${fileName}" cannot be the name of a file: it has a slash or a control character`);
  const items = Object.entries(recipe.install ?? recipe.hub_spec ?? {}).filter(([, items]) => items?.length);
  return { service, dialect, hubItems: Object.fromEntries(items), datasource, fileName, place };
}

/** Reads a plan in either dialect, as YAML or JSON. */
export function parsePlan(source: string, name: string): PlanEntry[] {
  const file = new SetupFile(source, name);
  const { setup } = validate(file.document, planSchema);
  // The schema takes a key without a value for absent.
  const stray = Object.keys(file.document.value as object).find((key) => key !== 'setup');
  if (stray) file.document.place.at(stray).fail(`unknown key "${stray}"; a plan has only "setup"`);
  return setup.map((entry, i) => {
    const place = file.document.place.at('setup', i);
    const isRecent = entry.hub_spec ?? entry.acquisition_spec;
    if (isRecent && (entry.install ?? entry.datasource))
      place.fail('use either install and datasource, or hub_spec and acquisition_spec');
    return entryOf(entry.detected_service, entry, isRecent ? '1.7' : '1.0', place, file);
  });
}

/** Throws for the first source that the daemon would refuse. */
export async function checkSources(entries: readonly PlanEntry[]): Promise<void> {
  for (const { datasource } of entries) if (datasource) await define(datasource);
}

/** As cscli prints it. */
export function planJson(entries: readonly PlanEntry[]): object {
  return {
    setup: entries.map(({ service, dialect, hubItems, datasource, fileName }) => {
      const items = Object.keys(hubItems).length > 0 ? hubItems : undefined;
      const settings = datasource?.settings;
      return dialect === '1.0'
        ? { detected_service: service, install: items, datasource: settings }
        : {
            detected_service: service,
            hub_spec: items,
            acquisition_spec: settings && { filename: fileName, datasource: settings },
          };
    }),
  };
}
