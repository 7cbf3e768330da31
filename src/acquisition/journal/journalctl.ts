import { spawn } from 'node:child_process';
import { printable } from '../../text/terminal.js';
import { describeError, UserError } from '../../text/user-error.js';
import type { ReadContext } from '../source.js';
import { type Entry, ExportReader } from './export-format.js';

const PROGRAM = 'journalctl';
const MAX_COMPLAINT_LENGTH = 2000;

/** Why journalctl cannot be started, if it cannot. */
export function journalctlObstacle(): Promise<string | undefined> {
  return new Promise((resolve) => {
    spawn(PROGRAM, ['--version'], { stdio: 'ignore' })
      .on('error', (error) => resolve(cannotRun(error)))
      .on('close', () => resolve(undefined));
  });
}

function cannotRun(error: unknown): string {
  return `cannot run ${PROGRAM}: ${describeError(error)}; install systemd, or read the log from a file`;
}

/** The entries of one run of journalctl, which waits while they are not taken. Ends quietly on abort. */
export async function* runJournalctl(
  args: readonly string[],
  { signal, logger }: ReadContext,
): AsyncGenerator<Entry[]> {
  if (signal.aborted) return;
  const child = spawn(PROGRAM, ['--output=export', '--all', '--no-pager', ...args], {
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...process.env, LC_ALL: 'C', SYSTEMD_COLORS: '0' },
    // A process group of its own: Ctrl-C reaches only Weir, which does not then take the end for a fault.
    detached: true,
  });
  const kill = (): boolean => child.kill('SIGKILL');
  const ended = new Promise<Error | NodeJS.Signals | number | null>((resolve) => {
    child.on('error', resolve).on('close', (code, killedBy) => resolve(killedBy ?? code));
  });
  let complaint = '';
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    if (complaint.length < MAX_COMPLAINT_LENGTH) logger.warn(`${PROGRAM}: ${tidy(text)}`);
    complaint = (complaint + text).slice(-MAX_COMPLAINT_LENGTH);
  });
  signal.addEventListener('abort', kill);
  try {
    const reader = new ExportReader();
    for await (const chunk of child.stdout ?? []) {
      if (signal.aborted) return;
      const entries = reader.push(chunk);
      if (entries.length > 0) yield entries;
    }
    const end = await ended;
    if (end instanceof Error) throw new UserError(cannotRun(end));
    // With --grep, a silent status of 1 means that nothing matched.
    if (signal.aborted || end === 0 || (end === 1 && complaint === '')) return;
    throw new UserError(`${PROGRAM} ended with ${end}: ${tidy(complaint) || 'it gave no reason'}`);
  } finally {
    signal.removeEventListener('abort', kill);
    kill();
    await ended;
  }
}

function tidy(text: string): string {
  return printable(text.slice(0, MAX_COMPLAINT_LENGTH).trim().replace(/\s+/g, ' '));
}
