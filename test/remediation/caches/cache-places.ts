import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { findProgram } from '../../support/programs.js';
import { requires } from '../../support/requirements.js';
import { scratchFolder } from '../../support/scratch.js';

export const SHARED_KINDS = ['disk', 'redis', 'memcached'];
export const PATIENCE = { timeout: 30_000, interval: 20 };

const COMMANDS = {
  redis: (port) => ['redis-server', '--bind', '127.0.0.1', '--port', port, '--save', ''],
  memcached: (port) => ['memcached', '-l', '127.0.0.1', '-p', port, '-u', userInfo().username],
};

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Where a cache is kept, until the end of the running test. After `stop` and `start` it is empty. */
export async function cachePlace(context, type, ...flags) {
  if (type === 'memory') return { options: { type } };
  const folder = scratchFolder();
  if (type === 'disk') {
    const path = join(folder, 'cache');
    const start = () => rmSync(path, { recursive: true, force: true, maxRetries: 10 });
    const stop = () =>
      vi.waitFor(() => {
        start();
        writeFileSync(path, 'in the way');
      }, PATIENCE);
    return { options: { type, path }, start, stop };
  }
  const port = await freePort();
  const [name, ...args] = COMMANDS[type](String(port));
  const program = findProgram(name);
  requires(context, program !== undefined, `${name} is not installed`);
  let server: ChildProcess;
  let exit: Promise<unknown>;
  const place = {
    options: { type, url: `${type}://127.0.0.1:${port}` },
    /** Resolves once each of its threads has stopped. */
    freeze() {
      server.kill('SIGSTOP');
      const tasks = `/proc/${server.pid}/task`;
      const isStopped = (id) => /^State:\s+T/m.test(readFileSync(join(tasks, id, 'status'), 'utf8'));
      return vi.waitUntil(() => readdirSync(tasks).every(isStopped), PATIENCE);
    },
    thaw: () => server.kill('SIGCONT'),
    async start() {
      server = spawn(program, [...args, ...flags], { cwd: folder, stdio: 'ignore' });
      exit = once(server, 'exit');
      await vi.waitFor(async () => {
        const socket = connect(port, '127.0.0.1');
        await once(socket, 'connect');
        socket.destroy();
      }, PATIENCE);
    },
    async stop() {
      server.kill('SIGKILL');
      await exit;
    },
  };
  onTestFinished(place.stop);
  await place.start();
  return place;
}
