import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Kysely, SqliteDialect, type SqliteStatement } from 'kysely';
import { LRUCache } from 'lru-cache';
import { errorCode } from '../text/user-error.js';
import type { Tables } from './tables.js';

/** How long a writer waits for its turn. The longest transaction, an import, takes seconds. */
export const LOCK_WAIT_MILLIS = 120_000;
const MAX_CACHED_STATEMENTS = 200;

export function connectToSqlite(path: string, usesWal: boolean): Kysely<Tables> {
  createPrivately(path);
  const sqlite = new Sqlite(path, { timeout: LOCK_WAIT_MILLIS });
  // For a new file. It halves the writes of many alerts, whose rows would fill half of a default page.
  sqlite.pragma('page_size = 8192');
  setJournal(sqlite, usesWal ? 'wal' : 'delete');
  sqlite.pragma(`synchronous = ${usesWal ? 'normal' : 'full'}`);
  const statements = new LRUCache<string, SqliteStatement>({
    max: MAX_CACHED_STATEMENTS,
    // A transaction that reads before it writes fails at once if another wrote meanwhile. An immediate one queues.
    memoMethod: (sql) => sqlite.prepare(sql === 'begin' ? 'begin immediate' : sql) as SqliteStatement,
  });
  const database = { prepare: (sql: string) => statements.memo(sql), close: () => sqlite.close() };
  return new Kysely({ dialect: new SqliteDialect({ database }) });
}

/** It holds hashes of secrets, and lines from logs that only root may read. */
export function createPrivately(path: string): void {
  if (existsSync(path)) return;
  mkdirSync(dirname(path), { recursive: true });
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
  }
}

/** SQLite does not queue for the lock that this change needs, which two first starts can both want. */
function setJournal(sqlite: Sqlite.Database, mode: string): void {
  for (let triesLeft = 500; sqlite.pragma('journal_mode', { simple: true }) !== mode; triesLeft--) {
    try {
      sqlite.pragma(`journal_mode = ${mode}`);
      return;
    } catch (error) {
      if (errorCode(error) !== 'SQLITE_BUSY' || triesLeft === 0) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}
