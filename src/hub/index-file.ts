import { existsSync } from 'node:fs';
import { readBytes } from '../text/text-file.js';
import { INDEX_NAME, MAX_INDEX_BYTES, parseIndex } from './hub-index.js';
import { fetchIndex, type Origin } from './origin.js';
import type { Edit } from './transaction.js';
import type { IndexEntry } from './types.js';

export interface Index {
  entries: IndexEntry[];
  /** What it takes to store it: nothing, unless it is new. */
  edits: Edit[];
}

/** Undefined if none was fetched yet. */
export function storedIndex(path: string): Index | undefined {
  const stored = storedBytes(path);
  return stored && { entries: parseIndex(stored, path), edits: [] };
}

export async function freshIndex(path: string, origin: Origin, withContent: boolean): Promise<Index> {
  const stored = storedBytes(path);
  const bytes = await fetchIndex(origin, stored, withContent);
  const entries = parseIndex(bytes, origin(INDEX_NAME).file ?? "the hub's answer");
  return { entries, edits: stored?.equals(bytes) ? [] : [{ path, bytes }] };
}

function storedBytes(path: string): Buffer | undefined {
  return existsSync(path) ? readBytes(path, MAX_INDEX_BYTES) : undefined;
}
