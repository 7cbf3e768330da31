import type { z } from 'zod';
import type { YamlDocument } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';

const MAX_DEPTH = 16;

export type Warn = (message: string) => void;

/**
 * Reads a bouncer's file as the bouncer would: an empty text counts as left out, and a key that `schema` does
 * not have is passed over, though here with a warning.
 */
export function tolerated({ value, place }: YamlDocument, schema: z.ZodType, warn: Warn): YamlDocument {
  const kept = withoutBlanks(value, 0);
  for (const issue of schema.safeParse(kept).error?.issues ?? []) {
    if (issue.code !== 'unrecognized_keys') continue;
    const owner = issue.path.reduce((outer, key) => Reflect.get(outer, key), kept as object);
    const explanations: string[] = JSON.parse(issue.message);
    for (const [i, key] of issue.keys.entries()) {
      warn(`${place.at(...issue.path, key)}: ${explanations[i]}`);
      Reflect.deleteProperty(owner, key);
    }
  }
  return { value: kept, place };
}

function withoutBlanks(value: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH) return null;
  if (Array.isArray(value)) return value.map((item) => withoutBlanks(item, depth + 1));
  if (!isYamlMap(value)) return value;
  const filled = Object.entries(value).filter(([, inner]) => inner !== null && inner !== '');
  return Object.fromEntries(filled.map(([key, inner]) => [key, withoutBlanks(inner, depth + 1)]));
}
