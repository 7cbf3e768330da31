import type { LogLevel } from '../../text/logger.js';
import { printableJson } from '../../text/terminal.js';
import { indented } from '../logging.js';

export interface Entry {
  millis: number;
  level: LogLevel;
  message: string;
}

export type LogFormat = 'text' | 'json';

/** Where a daemon's log ends up. No method blocks the thread, and none is called while another is at work. */
export interface Outlet {
  /** Rejects if any of the entries may be lost. The outlet is then only closed. */
  write(entries: Entry[]): Promise<void>;
  close(): Promise<void>;
}

const SEVERITIES: Record<LogLevel, number> = { trace: 7, debug: 7, info: 6, warn: 4, error: 3, fatal: 2 };
const DAEMON_FACILITY = 3 << 3;

/** With its time, its level and a line end. */
export function stampedText({ millis, level, message }: Entry, format: LogFormat): string {
  const time = new Date(millis).toISOString();
  return format === 'json'
    ? `${printableJson({ time, level, msg: message }, 0)}\n`
    : `${time} ${level.padEnd(5)} ${indented(message)}\n`;
}

/** For syslog and the journal, which add the time themselves and take the level as a prefix. */
export function prioritisedLines(entry: Entry, format: LogFormat): string[] {
  const text = format === 'json' ? stampedText(entry, format).trimEnd() : indented(entry.message);
  return text.split('\n').map((line) => `<${DAEMON_FACILITY + SEVERITIES[entry.level]}>${line}\n`);
}
