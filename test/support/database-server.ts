import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { sql } from 'kysely';
import { serverOf } from '../../src/store/servers/kinds.js';

const SCRIPT = join(import.meta.dirname, '../../scripts/database-server.sh');

const MEMORY = '/dev/shm';

/** Making tables on a disk is most of what these tests would take. */
function hasRoomInMemory(): boolean {
  return existsSync(MEMORY) && statfsSync(MEMORY).bavail * statfsSync(MEMORY).bsize > 4 * 2 ** 30;
}

export function isInstalled(type: string): boolean {
  return spawnSync(SCRIPT, [type]).status === 0;
}

/** Runs statements as the administrator. */
export async function administer(settings, ...statements: string[]): Promise<void> {
  const db = await (
    await serverOf({ ...settings, db_name: settings.type === 'mysql' ? 'mysql' : 'postgres' })
  ).connect();
  try {
    for (const statement of statements) await sql.raw(statement).execute(db);
  } finally {
    await db.destroy();
  }
}

/** A real PostgreSQL or MariaDB. `files` are copied into its folder. */
export async function startDatabaseServer(type: string, files: Record<string, string> = {}) {
  const folder = mkdtempSync(join(hasRoomInMemory() ? MEMORY : tmpdir(), 'weir-db-'));
  for (const [name, path] of Object.entries(files)) {
    copyFileSync(path, join(folder, name));
    chmodSync(join(folder, name), 0o600);
  }
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  const server = spawn(SCRIPT, [type, folder, String(port)], { stdio: ['ignore', 'ignore', 'pipe'] });
  const complaints = [];
  server.stderr.on('data', (text) => complaints.length < 100 && complaints.push(text));
  const exited = once(server, 'exit');
  const settings = { type, host: '127.0.0.1', port, user: 'weir', password: 'weir-test' };
  const isUp = () =>
    administer(settings, 'select 1').then(
      () => true,
      () => false,
    );
  while (!(await isUp())) {
    if (server.exitCode !== null) throw new Error(`${type} did not start:\n${complaints.join('')}`);
    await setTimeout(50);
  }
  async function stop() {
    server.kill(type === 'mysql' ? 'SIGKILL' : 'SIGQUIT');
    await exited;
    rmSync(folder, { recursive: true });
  }
  return { settings, folder, stop };
}
