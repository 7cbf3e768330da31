import type { Config } from '../config/config.js';
import { runningAgent } from '../store/agent-lock.js';

/** Whether there was a daemon to tell. */
export function signalReload({ paths }: Config): boolean {
  try {
    const pid = runningAgent(paths.database);
    return pid !== undefined && process.kill(pid, 'SIGHUP');
  } catch {
    return false; // It is another user's, or has just ended.
  }
}
