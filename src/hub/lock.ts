import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { tryLock } from '../store/agent-lock.js';
import { describeError, UserError } from '../text/user-error.js';
import { settleJournal } from './transaction.js';
import type { HubLogger } from './types.js';

const RETRY_MILLIS = 100;
const PATIENCE_MILLIS = 15 * 60_000;

/** Runs `work` while no other hub command does, and after undoing what a killed one left half done. */
export async function withLock<T>(hubFolder: string, logger: HubLogger, work: () => Promise<T>): Promise<T> {
  let lock = tryHubLock(hubFolder);
  if (!lock) logger.info('waiting for another hub command to end');
  for (let waited = 0; !lock; waited += RETRY_MILLIS) {
    if (waited > PATIENCE_MILLIS) throw new UserError(`another hub command is still at work in ${hubFolder}`);
    await setTimeout(RETRY_MILLIS);
    lock = tryHubLock(hubFolder);
  }
  try {
    if (settleJournal(hubFolder)) logger.warn('a change to the hub items was cut short, and has been undone');
    return await work();
  } finally {
    lock.close();
  }
}

function tryHubLock(hubFolder: string): { close(): void } | undefined {
  const stem = join(hubFolder, '.weir');
  try {
    mkdirSync(hubFolder, { recursive: true });
    // Private, or any user could hold it. Opened only once, since closing a file drops this process's locks on it.
    if (!existsSync(`${stem}-lock`)) writeFileSync(`${stem}-lock`, '', { flag: 'a', mode: 0o600 });
    return tryLock(stem, 0);
  } catch (error) {
    throw new UserError(`cannot write to ${hubFolder}: ${describeError(error)}`);
  }
}
