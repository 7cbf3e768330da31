import { existsSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { errorCode, UserError } from '../text/user-error.js';
import { createPrivately } from './sqlite.js';

/** Long enough for a command that only looks whether the lock is held. */
const LOCK_WAIT_MILLIS = 500;

/** SQLite's lock ends with the process that holds it, however that ends. */
export function tryLock(database: string, timeout: number): Sqlite.Database | undefined {
  const lock = new Sqlite(`${database}-lock`, { timeout });
  try {
    return lock.exec('pragma journal_mode = memory; begin exclusive');
  } catch (error) {
    lock.close();
    if (errorCode(error) === 'SQLITE_BUSY') return undefined;
    throw error;
  }
}

/** A process id means something only within one container. */
function processNamespace(): string {
  return existsSync('/proc/self/ns/pid') ? readlinkSync('/proc/self/ns/pid') : '';
}

/** Two agents on one database would count every line twice. Returns the function that unlocks. */
export function lockOutOtherAgents(database: string): () => void {
  createPrivately(`${database}-lock`);
  const lock = tryLock(database, LOCK_WAIT_MILLIS);
  if (!lock)
    throw new UserError(
      `another Weir is reading logs into ${database}; stop it, or change config_paths.data_dir`,
    );
  writeFileSync(`${database}-pid`, `${process.pid} ${processNamespace()}`, { mode: 0o600 });
  return () => lock.close();
}

export function isAgentRunning(database: string): boolean {
  return existsSync(`${database}-lock`) && !tryLock(database, 0)?.close();
}

/** The id of the process that holds the lock. */
export function runningAgent(database: string): number | undefined {
  if (!isAgentRunning(database)) return undefined;
  const [pid, namespace] = readFileSync(`${database}-pid`, 'utf8').split(' ');
  return namespace === processNamespace() && Number(pid) > 0 ? Number(pid) : undefined;
}
