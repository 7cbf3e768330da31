import type { LogWriter } from '../text/logger.js';
import { printableLines } from '../text/terminal.js';
import { isUserError } from '../text/user-error.js';

/** The remarks of a command, on standard error. */
export const commandLog: LogWriter = (level, message) => {
  const prefix = level === 'info' ? '' : `${level === 'warn' ? 'warning' : level}: `;
  process.stderr.write(`${prefix}${indented(message)}\n`);
};

/** Why a command or a daemon ended. */
export function describeFailure(error: unknown): string {
  return isUserError(error) ? error.message : `a fault in Weir itself: ${(error as Error)?.stack ?? error}`;
}

/** Further lines of a message are indented, so that none can pose as an entry. */
export function indented(message: string): string {
  return printableLines(message).replaceAll('\n', '\n  ');
}
