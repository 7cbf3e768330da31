import { existsSync, readdirSync } from 'node:fs';
import { isAbsolute, join, normalize } from 'node:path';
import picomatch from 'picomatch';
import type { z } from 'zod';
import { SEVERITIES } from '../../model/interruption.js';
import { dataSchema, MAX_DATA_BYTES } from '../../rules/data-files.js';
import type { Logger } from '../../text/logger.js';
import { readTextFile } from '../../text/text-file.js';
import { describeError, isUserError, UserError } from '../../text/user-error.js';
import type { YamlDocument } from '../../yaml/documents.js';
import { isYamlMap } from '../../yaml/overlay.js';
import { Place } from '../../yaml/place.js';
import { filledText, ignored, list, parsed, section, text, validate } from '../../yaml/schema.js';
import { compileSecLang, type SecLangRules } from './seclang-rules.js';
import { type Directive, directivesOf, linesOf } from './seclang-syntax.js';
import { compileYamlRules, ruleNodeSchema } from './yaml-rules.js';

const schema = section({
  name: filledText,
  description: text.optional(),
  severity: parsed(`one of ${SEVERITIES.join(', ')}`, (input) =>
    SEVERITIES.find((name) => name === input.toLowerCase()),
  ).default('emergency'),
  rules: list(ruleNodeSchema),
  seclang_rules: list(text),
  seclang_files_rules: list(text),
  data: dataSchema,
  labels: ignored,
  debug: ignored,
  type: ignored,
});

/** A file of `appsec-rules/`, compiled. */
export interface AppsecRuleFile extends SecLangRules {
  name: string;
}

export interface RuleSurroundings {
  dataFolder: string;
  logger: Logger;
}

/** For finding the files that a config asks for, without compiling the others. */
export function nameOfRuleFile({ value }: YamlDocument): string | undefined {
  return isYamlMap(value) && typeof value.name === 'string' ? value.name : undefined;
}

/** All of it or nothing: the error names the file's rules, and the place of the first fault. */
export function compileRuleFile(document: YamlDocument, surroundings: RuleSurroundings): AppsecRuleFile {
  const { place } = document;
  const readData = (name: string, at: Place): string => readDataFile(surroundings.dataFolder, name, at);
  const readList = (name: string, at: Place): string[] =>
    linesOf(readData(name, at))
      .map((line) => line.trim())
      .filter((line) => line !== '' && !line.startsWith('#'));
  try {
    const spec = validate(document, schema);
    const fromYaml = compileYamlRules(spec, { place, readList });
    const directives: Directive[] = [
      ...secLangFiles(spec, place, surroundings).flatMap((name) =>
        directivesOf(readData(name, place), (line) =>
          Place.named(`${join(surroundings.dataFolder, name)}:${line + 1}`),
        ),
      ),
      ...spec.seclang_rules.flatMap((lines, i) => directivesOf(lines, () => place.at('seclang_rules', i))),
    ];
    const { rules, removals } = compileSecLang(directives, readList);
    return { name: spec.name, rules: [...fromYaml, ...rules], removals };
  } catch (error) {
    const name = nameOfRuleFile(document);
    throw isUserError(error) && name ? new UserError(`${error.message}; none of ${name} is loaded`) : error;
  }
}

function readDataFile(folder: string, name: string, place: Place): string {
  if (isAbsolute(name) || normalize(name).startsWith('../'))
    place.fail(`"${name}" is outside the data folder`);
  try {
    return readTextFile(join(folder, name), MAX_DATA_BYTES);
  } catch (error) {
    return place.fail(describeError(error));
  }
}

function namesUnder(folder: string, place: Place): string[] {
  try {
    return existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort() : [];
  } catch (error) {
    return place.fail(`cannot list ${folder}: ${describeError(error)}`);
  }
}

/** A pattern may match nothing, but a file that the rules bring with them must be there. */
function secLangFiles(
  spec: z.output<typeof schema>,
  place: Place,
  { dataFolder, logger }: RuleSurroundings,
): string[] {
  if (spec.seclang_files_rules.length === 0) return [];
  const present = namesUnder(dataFolder, place);
  return spec.seclang_files_rules.flatMap((pattern, i) => {
    const matches = picomatch(pattern || '.');
    const found = present.filter((name) => matches(name));
    if (found.length > 0) return found;
    const at = place.at('seclang_files_rules', i);
    const absence = `no file in ${dataFolder} matches "${pattern}"`;
    if (spec.data.some(({ dest_file: name }) => name === pattern)) at.fail(absence);
    logger.warn(`${at}: ${absence}`);
    return [];
  });
}
