import { posix } from 'node:path';
import { z } from 'zod';
import { isWebUrl } from '../config/blocklist-schema.js';
import { decodeFile } from '../text/encoding.js';
import { type OnError, parseYaml, readYamlFile } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';
import { filledText, list, text, validate } from '../yaml/schema.js';
import { isPlainPath } from './confinement.js';
import { selectionOf } from './selection.js';
import type { Selection } from './types.js';

export interface ItemHead {
  name?: string;
  description: string;
  members: Selection;
}

export interface DataEntry {
  /** Within the data folder. */
  name: string;
  url?: string;
}

const dataSchema = z.object({
  data: list(
    z.object({
      dest_file: filledText
        .transform((path) => posix.normalize(path))
        .refine(isPlainPath, 'must name a visible file inside the data folder'),
      source_url: text.refine((url) => !url || isWebUrl(url), 'must be an http or https URL').optional(),
    }),
  ),
});

/** As much as can be read. */
export function headOf(path: string, onError: OnError): ItemHead {
  const first = readYamlFile(path, onError)[0]?.value;
  const head = isYamlMap(first) ? first : {};
  const textOf = (value: unknown): string => (typeof value === 'string' ? value : '');
  return {
    name: textOf(head.name) || undefined,
    description: textOf(head.description),
    members: selectionOf((type) => [head[type]].flat().map(textOf).filter(Boolean)),
  };
}

/** The data files that any document of an item names. */
export function dataEntriesOf(bytes: Buffer, source: string): DataEntry[] {
  return parseYaml(decodeFile(bytes), source)
    .flatMap((document) => validate(document, dataSchema).data)
    .map(({ dest_file: name, source_url: url }) => ({ name, url: url || undefined }));
}
