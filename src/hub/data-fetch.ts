import { statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import type { Paths } from '../config/config.js';
import { MAX_DATA_BYTES } from '../rules/data-files.js';
import { readBytes } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';
import { confined, isWithin, realPathOf } from './confinement.js';
import type { DataEntry } from './item-file.js';
import { fetchBytes, type Origin } from './origin.js';
import { type HubLogger, ITEM_TYPES } from './types.js';

/** How long a copy is kept whose server does not date it. */
const SHELF_MILLIS = 7 * 24 * 3_600_000;
/** The databases of Weir and CrowdSec with their side files, and Weir's keys. */
const RESERVED_NAME = /^(?:weir[.-]|crowdsec\.db)/i;

export interface DataRequest extends DataEntry {
  /** What to do about a copy that is there already. */
  refresh: 'never' | 'if stale' | 'always';
}

export type DataResult =
  | { kind: 'current' }
  | { kind: 'fetched'; bytes: Buffer; isSame: boolean }
  | { kind: 'stale' | 'missing'; cause: string };

/** Throws for a name that would replace one of Weir's own files, which can share the data folder. */
export function dataPathOf(paths: Paths, name: string): string {
  const { dataFolder, configFolder, ...own } = paths;
  const path = confined(dataFolder, join(dataFolder, name));
  const reserved = [...Object.values(own), ...ITEM_TYPES.map((type) => join(configFolder, type))];
  const isConfiguration = isWithin(dataFolder, configFolder) && /\.ya?ml(?:\.local)?$/.test(name);
  const isOwn = reserved.some((other) => isWithin(other, path) && !isWithin(other, dataFolder));
  if (RESERVED_NAME.test(name) || isConfiguration || isOwn)
    throw new UserError(`the data file "${name}" would take the place of one of Weir's own files`);
  return path;
}

/** From `folder` if there is one, and then never from the network. */
export async function fetchData(
  { url, name, refresh }: DataRequest,
  path: string,
  folder: Origin | undefined,
  now: number,
): Promise<DataResult> {
  const copy = realPathOf(path) ? statSync(path) : undefined;
  if (copy && (refresh === 'never' || !url)) return { kind: 'current' };
  if (!folder && !url) return { kind: 'missing', cause: 'it has no source, and is for you to supply' };
  const savedAt = refresh === 'always' ? undefined : copy?.mtimeMs;
  const isCurrent = (modified = ''): boolean =>
    savedAt !== undefined && savedAt > (Date.parse(modified) || now - SHELF_MILLIS);
  try {
    const bytes = await fetchBytes(folder ? folder(name) : { url }, { maxBytes: MAX_DATA_BYTES, isCurrent });
    if (!bytes) return { kind: 'current' };
    const isSame = copy?.size === bytes.length && readBytes(path, MAX_DATA_BYTES).equals(bytes);
    return { kind: 'fetched', bytes, isSame };
  } catch (error) {
    return { kind: copy ? 'stale' : 'missing', cause: describeError(error) };
  }
}

/** A data file's date says when it was last known to be current. */
export function markFresh(paths: string[], now: number, logger: HubLogger): void {
  for (const path of paths) {
    try {
      utimesSync(path, new Date(now), new Date(now));
    } catch (error) {
      logger.warn(`cannot date ${path}: ${describeError(error)}`);
    }
  }
}
