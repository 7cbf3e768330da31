import { basename, dirname, join, resolve } from 'node:path';
import { detectEncoding } from '../../text/encoding.js';
import { describeError } from '../../text/user-error.js';
import { LineSplitter } from '../line-splitter.js';
import type { Excerpt } from '../source.js';
import { type Folders, statIfThere } from './folders.js';
import { Glob } from './glob.js';
import { LogFile } from './log-file.js';
import { isCompressed, nameBeforeRotation } from './rotation-names.js';

const MAX_FILES = 1000;
const EXCERPT_BYTES = 256 * 1024;

/** The last lines of the files that a follower of `patterns` would read. */
export async function excerptsOf(
  patterns: readonly string[],
  isExcluded: (path: string) => boolean,
  count: number,
  folders: Folders,
): Promise<Excerpt[]> {
  const excerpts: Excerpt[] = [];
  const matched = new Set<string>();
  for (const pattern of patterns) {
    const glob = new Glob(resolve(pattern));
    const { paths, faults } = await glob.expand(folders);
    for (const [from, error] of faults) excerpts.push({ from, lines: [], fault: describeError(error) });
    for (const path of paths) if (!isExcluded(path) && !isCompressed(path)) matched.add(path);
    if (!glob.hasWildcards && (await statIfThere(pattern).catch(() => undefined))?.isDirectory())
      excerpts.push({ from: pattern, lines: [], fault: 'it is a folder' });
  }
  const isRotated = (path: string): boolean =>
    matched.has(join(dirname(path), nameBeforeRotation(basename(path)) ?? '\0'));
  const inodes = new Set<string>();
  for (const from of [...matched].filter((path) => !isRotated(path)).slice(0, MAX_FILES)) {
    let file: LogFile | undefined;
    try {
      file = await LogFile.open(from);
      if (!file || inodes.has(`${file.stats.dev} ${file.stats.ino}`)) continue;
      inodes.add(`${file.stats.dev} ${file.stats.ino}`);
      excerpts.push({ from, lines: (await endOf(file)).slice(-count), writtenAt: file.stats.mtimeMs });
    } catch (error) {
      excerpts.push({ from, lines: [], fault: describeError(error) });
    } finally {
      await file?.close();
    }
  }
  return excerpts;
}

async function endOf(file: LogFile): Promise<string[]> {
  const splitter = new LineSplitter(EXCERPT_BYTES, detectEncoding(await file.read(0, 4)).encoding);
  // An even offset, so that UTF-16 stays in step.
  const start = 2 * Math.ceil(Math.max(0, file.stats.size - EXCERPT_BYTES) / 2);
  const lines = [...splitter.push(await file.read(start, EXCERPT_BYTES)).lines, ...splitter.flush().lines];
  return start > 0 ? lines.slice(1) : lines;
}
