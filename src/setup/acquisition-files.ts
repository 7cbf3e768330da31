import { join } from 'node:path';
import { yamlOf } from './datasource.js';
import { type GeneratedFile, generate } from './generated-file.js';
import type { PlanEntry } from './plan.js';

/** The sources of `entries` as the documents of one file. */
export function acquisitionText(entries: readonly PlanEntry[]): string {
  return entries.flatMap(({ datasource }) => (datasource ? yamlOf(datasource.settings) : [])).join('---\n');
}

export function acquisitionPath({ fileName, place }: PlanEntry, folder: string): string {
  return join(
    folder,
    `setup.${fileName || place.fail('a datasource needs a detected_service to name its file')}`,
  );
}

/** Services with the same file name share that file. */
export function acquisitionFilesOf(entries: readonly PlanEntry[], folder: string): GeneratedFile[] {
  const byPath = new Map<string, PlanEntry[]>();
  for (const entry of entries.filter(({ datasource }) => datasource)) {
    const path = acquisitionPath(entry, folder);
    byPath.set(path, [...(byPath.get(path) ?? []), entry]);
  }
  return [...byPath].map(([path, sharing]) => generate(path, acquisitionText(sharing)));
}
