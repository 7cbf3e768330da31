import { basename, join, relative } from 'node:path';
import { stagedFilesIn, yamlFilesIn } from '../rules/rule-files.js';
import { hasStages } from './selection.js';
import { type IndexEntry, ITEM_TYPES, type ItemType } from './types.js';

export interface InstalledFile {
  type: ItemType;
  stage?: string;
  path: string;
  /** Within the folder of its type or stage. */
  name: string;
}

/** The files and links of a config folder, found as the rule loader finds them. */
export function installedFiles(configFolder: string): InstalledFile[] {
  return ITEM_TYPES.flatMap((type) => {
    const root = join(configFolder, type);
    const files = hasStages(type)
      ? stagedFilesIn(root)
      : yamlFilesIn(root).map((path) => ({ path, stage: undefined }));
    return files.map(({ path, stage }) => ({
      type,
      stage,
      path,
      name: relative(join(root, stage ?? ''), path),
    }));
  });
}

/** The link drops the author's folder, so two items can want the same one. */
export function linkPathOf(configFolder: string, { type, stage = '', path }: IndexEntry): string {
  return join(configFolder, type, stage, basename(path));
}
