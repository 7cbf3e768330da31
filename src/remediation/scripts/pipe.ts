import { execFile } from 'node:child_process';
import { constants, openSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** File descriptors. */
export interface Pipe {
  readEnd: number;
  writeEnd: number;
}

/**
 * What Node calls a pipe to a child is a socket, on which a script's `< /dev/stdin` and `> /dev/stderr` fail.
 * This makes a real one. Undefined where there is no `mkfifo`, or no temporary folder to write to.
 */
export async function openPipe(): Promise<Pipe | undefined> {
  const folder = await mkdtemp(join(tmpdir(), 'weir-')).catch(() => undefined);
  if (!folder) return undefined;
  try {
    const path = join(folder, 'pipe');
    await promisify(execFile)('mkfifo', ['-m', '600', path]);
    const readEnd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return { readEnd, writeEnd: openSync(path, constants.O_WRONLY | constants.O_NONBLOCK) };
  } catch {
    return undefined;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
