import type { Stats } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { type Folders, type Listing, statIfThere, undefinedIfMissing } from './folders.js';
import { isSameFile } from './log-file.js';
import type { Mark } from './mark.js';

export interface Sighting {
  path: string;
  stats: Stats;
}

/** The files that hold, or held, the lines written to one path. */
export interface Relatives {
  /** Its path is without links. */
  current: Sighting | undefined;
  /** Oldest first. */
  rotated: Sighting[];
}

export async function findRelatives(path: string, folders: Folders): Promise<Relatives> {
  const target = await realpath(path).catch(undefinedIfMissing);
  const stats = target === undefined ? undefined : await statIfThere(target);
  const current = target && stats?.isFile() ? { path: target, stats } : undefined;
  const seen = current ? [current] : [];
  for (const base of new Set([path, current?.path ?? path])) {
    for (const sighting of await sight(await rotatedIn(dirname(base), basename(base), folders))) {
      if (!seen.some((other) => isSameFile(other.stats, sighting.stats))) seen.push(sighting);
    }
  }
  return { current, rotated: seen.filter((sighting) => sighting !== current).sort(oldestFirst) };
}

/** Differs if a file was added, removed or renamed. */
export function arrangementOf({ current, rotated }: Relatives): string {
  return [current, ...rotated]
    .map((sighting) => `${sighting?.stats.ino} ${sighting?.path}`)
    .sort()
    .join();
}

/** Where else a file may have gone: any name in its folder, or a folder for old logs inside that. */
export async function findStrays({ path, inode }: Mark, folders: Folders): Promise<Sighting[]> {
  const folder = dirname(path);
  const strays: Sighting[] = [];
  for (const name of (await listIfAllowed(folder, folders))?.names ?? []) {
    const entry = join(folder, name);
    const stats = await statIfThere(entry).catch(() => undefined);
    if (stats?.isFile() && stats.ino === inode) strays.unshift({ path: entry, stats });
    if (stats?.isDirectory()) strays.push(...(await sight(await rotatedIn(entry, basename(path), folders))));
  }
  return strays;
}

/** A folder may let its files be read, and yet not be listed. */
function listIfAllowed(folder: string, folders: Folders): Promise<Listing | undefined> {
  return folders.list(folder).catch(() => undefined);
}

async function rotatedIn(folder: string, name: string, folders: Folders): Promise<string[]> {
  const names = (await listIfAllowed(folder, folders))?.rotated.get(name) ?? [];
  const plain = new Set([name, ...names]);
  // While both are there, the compressed one is still being written.
  return names.flatMap((other) =>
    other.endsWith('.gz') && plain.has(other.slice(0, -3)) && other !== `${name}.gz`
      ? []
      : join(folder, other),
  );
}

async function sight(paths: string[]): Promise<Sighting[]> {
  const found = await Promise.all(paths.map((path) => statIfThere(path).catch(() => undefined)));
  return found.flatMap((stats, i) => (stats?.isFile() ? { path: paths[i] as string, stats } : []));
}

function oldestFirst(a: Sighting, b: Sighting): number {
  return a.stats.mtimeMs - b.stats.mtimeMs || b.path.localeCompare(a.path, 'en', { numeric: true });
}
