import type { LogWriter } from '../text/logger.js';
import { printableJson, printableLines } from '../text/terminal.js';
import type { Clock } from '../time/clock.js';

/** The daemon's log, on standard error. Further lines of a message are indented, so none can pose as an entry. */
export function daemonLog(format: 'text' | 'json', clock: Clock): LogWriter {
  return (level, msg) => {
    const time = new Date(clock.now().millis).toISOString();
    const entry =
      format === 'json'
        ? printableJson({ time, level, msg }, 0)
        : `${time} ${level.padEnd(5)} ${indented(msg)}`;
    process.stderr.write(`${entry}\n`);
  };
}

/** The remarks of a command, on standard error. */
export const commandLog: LogWriter = (level, message) => {
  const prefix = level === 'info' ? '' : `${level === 'warn' ? 'warning' : level}: `;
  process.stderr.write(`${prefix}${indented(message)}\n`);
};

function indented(message: string): string {
  return printableLines(message).replaceAll('\n', '\n  ');
}
