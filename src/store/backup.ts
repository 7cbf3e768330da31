import { randomUUID } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fsyncSync,
  lstatSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describeError, isUserError, UserError } from '../text/user-error.js';
import { LOCK_WAIT_MILLIS } from './sqlite.js';

export interface BackupOptions {
  replaces?: boolean;
  /** Other databases that must not be written over. */
  spared?: string[];
}

/**
 * Writes the database as it stood at one moment to `target`, which appears only once it is whole. The
 * database is not brought up to date first, so this is the way back from an upgrade. Returns the size.
 */
export function backUp(
  database: string,
  target: string,
  { replaces = false, spared = [] }: BackupOptions = {},
): number {
  if (!existsSync(database)) throw new UserError(`there is no database at ${database}; is -c right?`);
  const draft = `${target}.${randomUUID()}.tmp`;
  try {
    checkTarget(target, replaces, [database, ...spared]);
    writeCopy(database, draft);
    // A rename replaces without a word, so the name is claimed first.
    if (!replaces) closeSync(openSync(target, 'wx', 0o600));
    renameSync(draft, target);
    return statSync(target).size;
  } catch (error) {
    if (isUserError(error)) throw error;
    throw new UserError(`cannot back up ${database} to ${target}: ${describeError(error)}`);
  } finally {
    if (existsSync(draft)) rmSync(draft);
  }
}

function checkTarget(target: string, replaces: boolean, databases: string[]): void {
  const found = lstatSync(target, { throwIfNoEntry: false });
  if (found && !found.isFile())
    throw new UserError(`${target} is not a regular file; name the file to write`);
  const stem = join(
    realpathSync(dirname(target)),
    basename(target).replace(/-(?:wal|shm|journal|lock|pid|bell)$/, ''),
  );
  if (databases.some((path) => existsSync(path) && realpathSync(path) === stem))
    throw new UserError(`${target} is part of a database in use; name another file`);
  if (found && !replaces)
    throw new UserError(`${target} exists; name another file, or replace it with --force`);
}

function writeCopy(database: string, draft: string): void {
  // SQLite takes an empty file as it finds it, so the copy is never readable by others.
  const descriptor = openSync(draft, 'wx', 0o600);
  let source: Sqlite.Database | undefined;
  try {
    source = new Sqlite(database, { fileMustExist: true, timeout: LOCK_WAIT_MILLIS });
    source.prepare('vacuum into ?').run(draft);
    fsyncSync(descriptor);
  } finally {
    source?.close();
    closeSync(descriptor);
  }
}
