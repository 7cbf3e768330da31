import { LineSplitter } from '../../acquisition/line-splitter.js';
import { printable } from '../../text/terminal.js';
import type { NotifierParts } from '../notifier.js';

export const MAX_LINE_BYTES = 4096;
export const LINES_PER_MINUTE = 100;

type Level = 'debug' | 'info' | 'warn' | 'error';

const LEVELS = new Map<unknown, Level>([
  ['trace', 'debug'],
  ['debug', 'debug'],
  ['info', 'info'],
  ['warn', 'warn'],
  ['error', 'error'],
]);

/** Passes on what a plugin prints. It outlives the process, so that one which crashes again and again gains nothing. */
export class PluginLog {
  private minuteEnd = 0;
  /** Each level has its own allowance, so that chatter crowds out no error. */
  private readonly counts = new Map<Level, number>();

  constructor(
    private readonly type: string,
    private readonly parts: NotifierParts,
  ) {}

  output(line: string): void {
    this.write('debug', line);
  }

  /** go-plugin's logger writes JSON there. Anything else is most likely a crash. */
  errorOutput(line: string): void {
    const entry = parseEntry(line);
    // The level comes first, and so survives in a line that was cut.
    const level = LEVELS.get(entry?.['@level'] ?? /^\{"@level":"(\w+)"/.exec(line)?.[1]) ?? 'warn';
    const details = Object.entries(entry ?? {})
      .filter(([key]) => !key.startsWith('@'))
      .map(([key, value]) => ` ${key}=${typeof value === 'string' ? value : JSON.stringify(value)}`);
    this.write(level, entry ? entry['@message'] + details.join('') : line);
  }

  private write(level: Level, text: string): void {
    const { clock, logger } = this.parts;
    const now = clock.now().millis;
    if (now >= this.minuteEnd) {
      this.minuteEnd = now + 60_000;
      this.counts.clear();
    }
    const count = (this.counts.get(level) ?? 0) + 1;
    this.counts.set(level, count);
    if (count <= LINES_PER_MINUTE) logger[level](`plugin ${this.type}: ${printable(text)}`);
    else if (count === LINES_PER_MINUTE + 1)
      logger[level](
        `plugin ${this.type}: after ${LINES_PER_MINUTE} such lines in a minute, the rest are dropped`,
      );
  }
}

function parseEntry(line: string): (Record<string, unknown> & { '@message': string }) | undefined {
  if (!line.startsWith('{') || !line.endsWith('}')) return undefined;
  try {
    const entry = JSON.parse(line);
    return typeof entry['@message'] === 'string' ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** Takes chunks, and `undefined` at their end. */
export function lineReader(onLine: (line: string) => void): (chunk?: Buffer) => void {
  const splitter = new LineSplitter(MAX_LINE_BYTES, 'utf8');
  return (chunk) => {
    for (const line of (chunk ? splitter.push(chunk) : splitter.flush()).lines) onLine(line);
  };
}
