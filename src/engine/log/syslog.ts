import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { describeError } from '../../text/user-error.js';
import { type Entry, type LogFormat, type Outlet, prioritisedLines } from './outlet.js';

/** With its header, a line then fits in the 8 KiB that rsyslog takes. */
const MAX_LINE_BYTES = 7900;

/**
 * The syslog socket takes datagrams, which Node cannot send over a Unix socket, so util-linux's `logger` does.
 * It repeats each line that it has sent, and anything else that it prints is the cause of a failure.
 */
export function openSyslog(name: string, format: LogFormat, socket = '/dev/log'): Outlet {
  // Its own --id forges credentials, which takes CAP_SYS_ADMIN.
  const flags = ['--tag', `${name}[${process.pid}]`, '--socket', socket, '--size', '8192'];
  // Detached, so that Ctrl-C leaves it to send the last entries.
  const child = spawn('logger', [...flags, '--prio-prefix', '--socket-errors=on', '--stderr'], {
    stdio: ['pipe', 'ignore', 'pipe'],
    detached: true,
  });
  let end = 'logger has ended';
  child.on('error', (error) => {
    end = `cannot run logger: ${describeError(error)}`;
  });
  child.stdin.on('error', () => undefined);
  const answers = createInterface({ input: child.stderr })[Symbol.asyncIterator]();
  return {
    async write(entries: Entry[]): Promise<void> {
      const lines = entries.flatMap((entry) => prioritisedLines(entry, format)).map(shortened);
      child.stdin.write(lines.join(''));
      for (const _ of lines) {
        const { value: answer = end } = await answers.next();
        if (!answer.startsWith('<')) throw new Error(answer);
      }
    },
    async close(): Promise<void> {
      child.kill();
    },
  };
}

function shortened(line: string): string {
  if (Buffer.byteLength(line) <= MAX_LINE_BYTES) return line;
  const { read } = new TextEncoder().encodeInto(line, new Uint8Array(MAX_LINE_BYTES));
  return `${line.slice(0, read)}…\n`;
}
