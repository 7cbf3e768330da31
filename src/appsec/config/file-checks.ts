import { join } from 'node:path';
import { yamlFilesIn } from '../../rules/rule-files.js';
import { attempt, type OnError, readYamlFile, type YamlDocument } from '../../yaml/documents.js';
import { isYamlMap } from '../../yaml/overlay.js';
import { validate } from '../../yaml/schema.js';
import { compileRuleFile, type RuleSurroundings } from '../rules/rule-file.js';
import { configSchema } from './schema.js';

/** Checks each installed file by itself. Rules that bring data files are passed over: those may be yet to come. */
export function checkInstalledFiles(
  configFolder: string,
  surroundings: RuleSurroundings,
  onError: OnError,
): void {
  const documentsIn = (folder: string): YamlDocument[] =>
    yamlFilesIn(join(configFolder, folder)).flatMap((path) => readYamlFile(path, onError));
  for (const document of documentsIn('appsec-configs'))
    attempt(() => validate(document, configSchema), onError);
  for (const document of documentsIn('appsec-rules'))
    if (!(isYamlMap(document.value) && document.value.data))
      attempt(() => compileRuleFile(document, surroundings), onError);
}
