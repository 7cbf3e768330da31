import { randomUUID } from 'node:crypto';
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { decodeFile } from './encoding.js';
import { describeError, errorCode, UserError } from './user-error.js';

export const MIB = 1024 * 1024;

export function readBytes(path: string, maxBytes: number): Buffer {
  let cause = `it is larger than ${maxBytes / MIB} MiB`;
  try {
    if (statSync(path).size <= maxBytes) return readFileSync(path);
  } catch (error) {
    cause = describeError(error);
  }
  throw new UserError(`cannot read ${path}: ${cause}`);
}

export function readTextFile(path: string, maxBytes: number): string {
  return decodeFile(readBytes(path, maxBytes));
}

/** Readers see the old content or the new, never a part. Without a mode, it keeps that of the old file. */
export function replaceFile(path: string, content: string, mode?: number): void {
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old && !old.isFile()) {
      writeFileSync(path, content); // a device or a pipe
      return;
    }
    const target = old ? realpathSync(path) : path;
    const draft = `${target}.${randomUUID()}.tmp`;
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(draft, content, { mode: mode ?? old?.mode, flag: 'wx', flush: true });
    renameSync(draft, target);
  } catch (error) {
    throw new UserError(`cannot write ${path}: ${describeError(error)}`);
  }
}

/** The visible entries of a folder as paths, sorted bytewise. A folder that does not exist is empty. */
export function listFolder(folder: string): string[] {
  try {
    const names = readdirSync(folder).filter((name) => !name.startsWith('.'));
    return names.sort().map((name) => join(folder, name));
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return [];
    throw new UserError(`cannot list ${folder}: ${describeError(error)}`);
  }
}
