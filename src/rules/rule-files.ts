import { lstatSync } from 'node:fs';
import { basename } from 'node:path';
import { listFolder } from '../text/text-file.js';
import type { YamlDocument } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';

export interface RuleFile {
  path: string;
  /** For parsers and postoverflows. */
  stage?: string;
  /** The names, without the author, of its scenarios that leave IPv4 clients to another file. */
  onlyForIpv6?: string[];
}

/** Those of its subfolders too. A link to a folder is not followed, since it could lead in a circle. */
export function yamlFilesIn(folder: string): string[] {
  return listFolder(folder).flatMap((path) => {
    if (lstatSync(path, { throwIfNoEntry: false })?.isDirectory()) return yamlFilesIn(path);
    return /\.ya?ml$/.test(path) ? [path] : [];
  });
}

/** The files of `root/<stage>/`. */
export function stagedFilesIn(root: string): RuleFile[] {
  return listFolder(root).flatMap((folder) => {
    const stage = basename(folder);
    return yamlFilesIn(folder).map((path) => ({ path, stage }));
  });
}

/** By stage and then by file name, wherever the files are. */
export function inLoadOrder(files: readonly RuleFile[]): RuleFile[] {
  const keyOf = ({ stage = '', path }: RuleFile): string => `${stage}\0${basename(path)}`;
  return files.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : Number(keyOf(a) > keyOf(b))));
}

/** Throws for a rule written in a format that came after Weir's. */
export function checkFormat({ value, place }: YamlDocument): void {
  const format = isYamlMap(value) ? (value.format ?? '1.0') : '1.0';
  const [major = 0, minor = 0] = String(format).split('.').map(Number);
  if (major >= 1 && (major < 3 || (major === 3 && minor === 0))) return;
  place.at('format').fail(`format "${format}" is not one that Weir reads (1.0 to 3.0)`);
}
