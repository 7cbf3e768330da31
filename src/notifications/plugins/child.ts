import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { chownSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { describeError } from '../../text/user-error.js';
import { within } from '../../time/deadline.js';
import type { Account } from './account.js';
import { KEY_VARIABLE } from './protocol.js';

/** A socket's path has room for about 100 bytes. */
const MAX_TMPDIR_LENGTH = 50;
const SWEEP_MILLIS = 2000;
/** They would turn on parts of go-plugin that Weir does not speak. */
const WITHHELD = ['PLUGIN_CLIENT_CERT', 'PLUGIN_MULTIPLEX_GRPC', 'PLUGIN_UNIX_SOCKET_DIR', 'NOTIFY_SOCKET'];
/** Its input ends when Weir closes it or dies, even by SIGKILL. */
const SWEEPER = 'read -r _; kill -s KILL -- "-$1"; rm -rf -- "$2"';

/** A plugin's process, with a private folder for its socket. */
export interface Child {
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** How it ended, once all that it started and its folder are gone too. Never rejects. */
  readonly ended: Promise<string>;
  kill(): void;
}

export async function startChild(path: string, account: Account | undefined): Promise<Child> {
  // Another user may have no way into Weir's own TMPDIR.
  const base = account || tmpdir().length > MAX_TMPDIR_LENGTH ? '/tmp' : tmpdir();
  const folder = mkdtempSync(join(base, 'weir-plugin-'));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true });
  // Node drops the supplementary groups along with the user. In a group of its own, Ctrl-C does not reach it.
  const options = { ...account, detached: true };
  try {
    if (account) chownSync(folder, account.uid, account.gid);
    const child = spawn(path, [], {
      ...options,
      env: environmentFor(folder),
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const { pid, stdout, stderr } = child;
    const exited = exitOf(child);
    if (pid === undefined) throw new Error(await exited);
    // As the plugin's user, so that root never walks a folder that another can change.
    const sweeper = spawn('/bin/sh', ['-c', SWEEPER, 'weir-plugin-sweeper', String(pid), folder], {
      ...options,
      cwd: '/',
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    const swept = exitOf(sweeper);
    let hasEnded = false;
    const kill = (): void => {
      if (!hasEnded) killGroup(pid);
    };
    const ended = exited.then(async (how) => {
      kill();
      hasEnded = true;
      sweeper.stdin?.destroy();
      await within(SWEEP_MILLIS, swept, () => '');
      sweeper.kill('SIGKILL');
      // A program that has left the group may still hold them open.
      stdout.destroy();
      stderr.destroy();
      return how;
    });
    return { stdout, stderr, ended, kill };
  } catch (error) {
    removeFolder();
    throw new Error(`cannot run ${path}${account ? ` as user ${account.uid}` : ''}: ${describeError(error)}`);
  }
}

function environmentFor(folder: string): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !WITHHELD.includes(name))),
    [KEY_VARIABLE]: randomUUID(),
    PLUGIN_PROTOCOL_VERSIONS: '1',
    PLUGIN_MIN_PORT: '10000',
    PLUGIN_MAX_PORT: '25000',
    TMPDIR: folder,
  };
}

function exitOf(child: ChildProcess): Promise<string> {
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(describeError(error)));
    child.on('exit', (code, signal) =>
      resolve(signal ? `it was ended by ${signal}` : `it exited with ${code}`),
    );
  });
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // Nothing is left of it.
  }
}
