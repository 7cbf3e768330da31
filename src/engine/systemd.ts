import { execFile } from 'node:child_process';
import { describeError } from '../text/user-error.js';

/** Below the patience of systemd, so that the cause is logged before it gives up. */
const TIMEOUT_MILLIS = 20_000;

/**
 * Takes systemd's socket out of the environment, where scripts and journalctl would find it and report in
 * Weir's name. Node cannot send to that socket. `systemd-notify` can, and stays until systemd has seen who sent.
 */
export function takeReadinessNotifier(warn: (message: string) => void): () => void {
  const { NOTIFY_SOCKET } = process.env;
  delete process.env.NOTIFY_SOCKET;
  return () => {
    if (!NOTIFY_SOCKET) return;
    const options = { env: { ...process.env, NOTIFY_SOCKET }, timeout: TIMEOUT_MILLIS };
    execFile('systemd-notify', ['--ready'], options, (error, _, complaint) => {
      if (error)
        warn(`systemd-notify cannot report that Weir is ready: ${complaint.trim() || describeError(error)}`);
    });
  };
}
