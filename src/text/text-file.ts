import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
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
