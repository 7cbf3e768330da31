import { createHash } from 'node:crypto';
import { z } from 'zod';
import { decodeFile } from '../text/encoding.js';
import { MIB } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';
import { isPlainPath } from './confinement.js';
import { hasStages, keyOf, selectionOf } from './selection.js';
import { type IndexEntry, ITEM_TYPES, type ItemType } from './types.js';

export const INDEX_NAME = '.index.json';
export const MAX_INDEX_BYTES = 64 * MIB;
export const MAX_NESTING = 32;

const names = z.array(z.string()).nullish();
const entrySchema = z.object({
  path: z.string(),
  stage: z.string().nullish(),
  description: z.string().nullish(),
  references: names,
  version: z.string().nullish(),
  versions: z
    .record(z.string(), z.object({ digest: z.string().default(''), deprecated: z.boolean().optional() }))
    .nullish(),
  content: z.string().nullish(),
  ...(Object.fromEntries(ITEM_TYPES.map((type) => [type, names])) as Record<ItemType, typeof names>),
});
const indexSchema = z.object(
  Object.fromEntries(ITEM_TYPES.map((type) => [type, z.record(z.string(), entrySchema).nullish()])),
);

export function digestOf(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** One bad entry refuses the whole index, as in CrowdSec: whoever made it is not to be trusted with the rest. */
export function parseIndex(bytes: Buffer, source: string): IndexEntry[] {
  try {
    const index = indexSchema.parse(JSON.parse(decodeFile(bytes)));
    if (!ITEM_TYPES.some((type) => index[type])) throw new Error('it has none of the types of items');
    const entries = ITEM_TYPES.flatMap((type) =>
      Object.entries(index[type] ?? {}).map(([name, written]) => entryOf(type, name, written)),
    );
    checkPathsDiffer(entries);
    checkNesting(entries);
    return entries;
  } catch (error) {
    const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
    const cause = issue ? [...issue.path, issue.message].join(': ') : describeError(error);
    throw new UserError(`${source} is not a usable hub index: ${cause}`);
  }
}

function entryOf(type: ItemType, name: string, written: z.output<typeof entrySchema>): IndexEntry {
  const { path } = written;
  const stage = hasStages(type) ? (written.stage ?? '') : undefined;
  const key = keyOf({ type, name });
  if (!isPlainPath(path) || !path.startsWith(`${type}/`) || !/\.ya?ml$/.test(path))
    throw new Error(`the path "${path}" of ${key} is not that of a YAML file inside ${type}/`);
  if (stage !== undefined && (!isPlainPath(stage) || stage.includes('/')))
    throw new Error(`the stage "${stage}" of ${key} is not the name of a folder`);
  return {
    type,
    name,
    path,
    stage,
    description: written.description ?? '',
    references: written.references ?? [],
    version: written.version ?? '',
    versions: written.versions ?? {},
    content: written.content || undefined,
    members: type === 'collections' ? selectionOf((memberType) => written[memberType]) : {},
  };
}

function checkPathsDiffer(entries: IndexEntry[]): void {
  const seen = new Set<string>();
  for (const { path } of entries) {
    if (seen.has(path)) throw new Error(`two items have the path ${path}`);
    seen.add(path);
  }
}

function checkNesting(entries: IndexEntry[]): void {
  const collections = entries.filter(({ type }) => type === 'collections');
  const inner = new Map(collections.map(({ name, members }) => [name, members.collections ?? []]));
  const heights = new Map<string, number>();
  const heightOf = (name: string, trail: string[]): number => {
    if (trail.includes(name)) throw new Error(`collections hold each other: ${[...trail, name].join(' > ')}`);
    if (trail.length + (heights.get(name) ?? 0) > MAX_NESTING)
      throw new Error(`collections nest more than ${MAX_NESTING} deep under ${trail[0]}`);
    const height =
      heights.get(name) ??
      (inner.get(name) ?? []).reduce(
        (most, member) => Math.max(most, 1 + heightOf(member, [...trail, name])),
        0,
      );
    heights.set(name, height);
    return height;
  };
  for (const name of inner.keys()) heightOf(name, []);
}

/** The highest version with that digest, or `?`. */
export function versionWithDigest({ versions }: IndexEntry, digest: string): string {
  const matching = Object.keys(versions).filter((version) => versions[version]?.digest === digest);
  return matching.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).at(-1) ?? '?';
}
