import { randomUUID } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  openSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
  unlinkSync,
} from 'node:fs';
import { describeError, UserError } from '../../text/user-error.js';

const DOCTYPE = '<!doctype html';

/** Finds out now, not after a long replay, whether a report can go to `path`. It leaves nothing behind. */
export function checkReportFile(path: string, inputs: string[]): void {
  if (path === '' || path.startsWith('-'))
    throw new UserError('--html needs the name of a file, such as report.html');
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old?.isDirectory()) throw new Error('it is a folder');
    if (old && !old.isFile()) {
      accessSync(path, constants.W_OK);
      return;
    }
    if (old && inputs.some((input) => isSameFile(input, old))) throw new Error('it is one of the logs');
    // `--html *.log`, with the report's name forgotten, must not cost a log.
    if (old?.size && !/\.html?$/i.test(path) && !startsAsHtml(path))
      throw new Error('it exists and is not HTML; choose another name');
    const probe = `${old ? realpathSync(path) : path}.${randomUUID()}.tmp`;
    closeSync(openSync(probe, 'wx', 0o600));
    unlinkSync(probe);
  } catch (error) {
    throw new UserError(`cannot write ${path}: ${describeError(error)}`);
  }
}

function isSameFile(input: string, { dev, ino }: Stats): boolean {
  try {
    const stats = statSync(input);
    return stats.dev === dev && stats.ino === ino;
  } catch {
    return false; // a pattern or a DSN
  }
}

function startsAsHtml(path: string): boolean {
  const start = Buffer.alloc(DOCTYPE.length);
  const file = openSync(path, 'r');
  try {
    readSync(file, start);
  } finally {
    closeSync(file);
  }
  return start.toString().toLowerCase() === DOCTYPE;
}
