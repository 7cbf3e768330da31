import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { splitLines } from '../../acquisition/line-splitter.js';
import { describeError } from '../../text/user-error.js';
import { openPipe, type Pipe } from './pipe.js';

const MAX_COMPLAINT_BYTES = 1000;

/** One run of a script. */
export interface Run {
  /** What went wrong, or undefined if it exited with 0. Never rejects. */
  readonly ended: Promise<string | undefined>;
  readonly input: Writable | undefined;
  /** With all that it has started. */
  kill(reason: string): void;
}

/** Starts a script, without a shell. Its standard output is dropped, and its standard error passed on by line. */
export class Launcher {
  private constructor(
    private readonly command: readonly [file: string, ...args: string[]],
    private readonly onComplaint: (line: string) => void,
    /** Shared by all runs, so that a program which a run leaves in the background does not hold that run open. */
    private readonly errors: Pipe | undefined,
  ) {}

  static async open(command: Launcher['command'], onComplaint: (line: string) => void): Promise<Launcher> {
    const errors = await openPipe();
    const launcher = new Launcher(command, onComplaint, errors);
    if (errors) launcher.relay(new Socket({ fd: errors.readEnd, writable: false }).unref());
    return launcher;
  }

  close(): void {
    if (this.errors) closeSync(this.errors.writeEnd);
  }

  async startWithInput(args: readonly string[]): Promise<Run> {
    const pipe = await openPipe();
    const run = this.start(args, pipe?.readEnd ?? 'pipe');
    if (pipe) closeSync(pipe.readEnd);
    const input = pipe ? new Socket({ fd: pipe.writeEnd, readable: false }) : run.input;
    // Each write hears of its own failure.
    input?.on('error', () => undefined);
    return { ...run, input, ended: run.ended.finally(() => input?.destroy()) };
  }

  start(args: readonly string[], stdin: 'ignore' | 'pipe' | number = 'ignore'): Run {
    const [file, ...first] = this.command;
    const cannotRun = (error: unknown): string => `cannot be run: ${describeError(error)}`;
    let child: ChildProcess;
    try {
      // A process group of its own: it can be ended whole, and Ctrl-C reaches only Weir.
      child = spawn(file, [...first, ...args], {
        stdio: [stdin, 'ignore', this.errors?.writeEnd ?? 'pipe'],
        detached: true,
      });
    } catch (error) {
      return { ended: Promise.resolve(cannotRun(error)), input: undefined, kill: () => undefined };
    }
    if (child.stderr) this.relay(child.stderr);
    let killedFor: string | undefined;
    const ended = new Promise<string | undefined>((resolve) => {
      child.on('error', (error) => resolve(cannotRun(error)));
      child.on('exit', (code, signal) =>
        resolve(signal ? (killedFor ?? `was ended by ${signal}`) : code ? `exited with ${code}` : undefined),
      );
    });
    function kill(reason: string): void {
      killedFor = reason;
      killGroup(child);
    }
    return { ended, input: child.stdin ?? undefined, kill };
  }

  private async relay(errors: Readable): Promise<void> {
    try {
      for await (const { lines } of splitLines(errors, MAX_COMPLAINT_BYTES)) lines.forEach(this.onComplaint);
    } catch (error) {
      this.onComplaint(`its errors cannot be read: ${describeError(error)}`);
    }
  }
}

function killGroup({ pid }: ChildProcess): void {
  try {
    if (pid) process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}
