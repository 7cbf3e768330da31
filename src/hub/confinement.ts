import { lstatSync, realpathSync, type Stats } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { describeError, errorCode, UserError } from '../text/user-error.js';

const MAX_PATH_LENGTH = 512;
/** Leaves room for the longer names of drafts and backups. */
const MAX_NAME_BYTES = 200;

/** Relative and downward only. It has no hidden part either, so it cannot name the index, journal or lock. */
export function isPlainPath(path: string): boolean {
  const isPlain = (name: string): boolean =>
    /^[^.\\\p{Cc}][^\\\p{Cc}]*$/u.test(name) && Buffer.byteLength(name) <= MAX_NAME_BYTES;
  return path.length <= MAX_PATH_LENGTH && path.split('/').every(isPlain);
}

export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(join(folder, sep));
}

/** Of the entry itself, if that is a link. */
export function entryAt(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (errorCode(error) === 'ENOTDIR') return undefined;
    throw new UserError(`cannot read ${path}: ${describeError(error)}`);
  }
}

/** Undefined for a path that does not exist, such as a link that dangles or leads in a circle. */
export function realPathOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes(errorCode(error) ?? '')) return undefined;
    throw new UserError(`cannot read ${path}: ${describeError(error)}`);
  }
}

/** Throws if a link on the way to `path` leads out of `folder`. A link at its end is replaced, not followed. */
export function confined(folder: string, path: string): string {
  let parent = dirname(path);
  while (isWithin(folder, parent) && !entryAt(parent)) parent = dirname(parent);
  if (isWithin(folder, path) && !entryAt(folder)) return path;
  const [realFolder, realParent] = [realPathOf(folder), realPathOf(parent)];
  if (realFolder && realParent && isWithin(realFolder, realParent)) return path;
  throw new UserError(`cannot write ${path}: a link on its way leads out of ${folder}`);
}
