import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { z } from 'zod';
import type { RuleFile } from '../rules/rule-files.js';
import { didYouMean } from '../text/spelling.js';
import { UserError } from '../text/user-error.js';
import { onlyDocument, readYamlFile, type YamlDocument } from '../yaml/documents.js';
import { filledText, flag, list, text, textMap, validate } from '../yaml/schema.js';
import type { HubCheckout, ItemType } from './hub-checkout.js';

// Not strict: the hub's tests have stray keys.
const testSchema = z.object({
  parsers: list(text),
  scenarios: list(text),
  postoverflows: list(text),
  log_file: filledText,
  log_type: text.default(''),
  labels: textMap.default({}),
  ignore_parsers: flag.default(false),
  override_statics: list(z.unknown()),
});

export interface TestCase extends Record<ItemType, RuleFile[]> {
  name: string;
  folder: string;
  logFile: string;
  labels: Record<string, string>;
  checksParsers: boolean;
  /** A node that runs before all others. */
  overrides: YamlDocument | undefined;
}

export function readTestCase(hub: HubCheckout, name: string): TestCase {
  const folder = resolve(hub.testsFolder, name);
  const file = join(folder, 'config.yaml');
  if (!existsSync(file))
    throw new UserError(
      `there is no test "${name}" in ${hub.testsFolder}${didYouMean(name, hub.testNames())}`,
    );
  const document = onlyDocument(readYamlFile(file), file);
  const spec = validate(document, testSchema);
  const filesOf = (type: ItemType): RuleFile[] => {
    const files = spec[type].flatMap((item, i) =>
      item === ''
        ? []
        : (hub.find(type, item, folder) ??
          document.place.at(type, i).fail(`"${item}" is neither in the hub's index nor a file`)),
    );
    return [...new Map(files.map((found) => [`${found.stage}/${basename(found.path)}`, found])).values()];
  };
  const { override_statics: statics } = spec;
  return {
    name,
    folder,
    parsers: filesOf('parsers'),
    scenarios: filesOf('scenarios'),
    postoverflows: filesOf('postoverflows'),
    logFile: resolve(folder, spec.log_file),
    labels: { ...spec.labels, type: spec.log_type },
    checksParsers: !spec.ignore_parsers,
    overrides:
      statics.length > 0 ? { value: { statics }, place: document.place.at('override_statics') } : undefined,
  };
}
