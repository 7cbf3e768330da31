import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import timers from 'node:timers';
import { promisify } from 'node:util';
import { sql } from 'kysely';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../../../src/net/listener.js';
import { serverOf } from '../../../src/store/servers/kinds.js';
import { POOL_SIZE } from '../../../src/store/servers/server.js';
import { SUSPICION_MILLIS } from '../../../src/store/servers/watchdog.js';
import { connectToStore } from '../../../src/store/store.js';
import { BACKEND, emptyDatabase } from '../../support/backend.js';
import { createAuthority } from '../../support/certificates.js';
import { administer, startDatabaseServer } from '../../support/database-server.js';

/** Whether the connection has TLS, or why there is none. */
async function outcomeOf(settings) {
  try {
    const db = await connectToStore({ paths: { database: '' }, db_config: settings });
    const query =
      BACKEND === 'mysql'
        ? sql`show status like 'Ssl_cipher'`
        : sql`select cipher from pg_stat_ssl where pid = pg_backend_pid()`;
    const [{ Value, cipher }] = (await query.execute(db)).rows;
    await db.destroy();
    return Value || cipher ? 'encrypted' : 'plain';
  } catch (error) {
    return error.message;
  }
}

test('a server without TLS will do only where TLS is not asked for, and a refusal names no password', async () => {
  const settings = await emptyDatabase();
  expect(await outcomeOf(settings)).toBe('plain');
  expect(await outcomeOf({ ...settings, sslmode: 'require' })).toMatch(/does not support (SSL|secure)/);
  const refusal = await outcomeOf({ ...settings, password: 'wr0ng' });
  expect(refusal).toMatch(
    /^cannot open the database test_\w+ at \w+ 127.0.0.1:\d+: .*(denied|failed).*; check db_config$/,
  );
  expect(refusal).not.toContain('wr0ng');
});

test('a long query is left alone, but none waits long for a server that is frozen', async () => {
  const settings = await emptyDatabase();
  const proxy = { isFrozen: false, connections: 0 };
  const server = createServer((near) => {
    const far = connect(settings.port, settings.host);
    proxy.connections++;
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (bytes) => proxy.isFrozen || to.write(bytes));
      from.on('error', () => undefined).on('close', () => to.destroy());
    }
  });
  const listener = await listen(server, { host: '127.0.0.1', port: 0 }, '');
  onTestFinished(listener.close);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  // MySQL's driver takes its timers from the module.
  for (const name of ['setTimeout', 'clearTimeout'])
    vi.spyOn(timers, name).mockImplementation(globalThis[name]);
  onTestFinished(() => void vi.restoreAllMocks().useRealTimers());
  const db = await (await serverOf({ ...settings, port: server.address().port })).connect();
  onTestFinished(() => db.destroy());
  const ask = (connection = db) => sql`select 1`.execute(connection);

  await db.transaction().execute(async (transaction) => {
    vi.advanceTimersByTime(SUSPICION_MILLIS);
    await vi.waitUntil(() => proxy.connections === 2, { interval: 1 });
    await vi.waitUntil(async () => (await promisify(server.getConnections).call(server)) === 1, {
      interval: 1,
    });
    await ask(transaction);
  });

  proxy.isFrozen = true;
  let outcomes = new Set();
  Promise.allSettled(Array.from({ length: 3 * POOL_SIZE }, () => ask())).then((all) => {
    outcomes = new Set(all.map(({ status }) => status));
  });
  for (let millis = 0; millis < 10_000; millis += 100) await vi.advanceTimersByTimeAsync(100);
  expect(outcomes).toEqual(new Set(['rejected']));
  proxy.isFrozen = false;
  for (let millis = 0; millis < 10_000; millis += 100) await vi.advanceTimersByTimeAsync(100);
  expect((await ask()).rows).toHaveLength(1);
});

test('TLS, client certificates and sockets', async (context) => {
  const [authority, stranger] = [createAuthority(context), createAuthority(context)];
  const [own, client] = [authority.issue('/CN=localhost'), authority.issue('/CN=weir')];
  const server = await startDatabaseServer(BACKEND, {
    'server.crt': own.cert,
    'server.key': own.key,
    'ca.crt': authority.cert,
  });
  onTestFinished(server.stop);
  const settings = await emptyDatabase(server.settings);
  const outcomeWith = (changes) => outcomeOf({ ...settings, ...changes });
  for (const changes of [
    {},
    { sslmode: 'require' },
    { ssl_ca_cert: authority.cert, host: 'localhost' },
    { ssl_ca_cert: authority.cert },
  ])
    expect([changes, await outcomeWith(changes)]).toEqual([changes, 'encrypted']);
  expect(await outcomeWith({ sslmode: 'disable' })).toBe('plain');
  for (const changes of [
    { sslmode: 'verify-full' },
    { sslmode: 'verify-ca', ssl_ca_cert: stranger.cert },
    { ssl_ca_cert: stranger.cert },
  ])
    expect(await outcomeWith(changes)).toMatch(/certificate/);

  const socket = join(server.folder, BACKEND === 'mysql' ? 'mysql.sock' : `.s.PGSQL.${settings.port}`);
  expect(await outcomeWith({ host: undefined, port: undefined, db_path: socket })).toBe('plain');

  const rules = join(server.folder, 'data/pg_hba.conf');
  await administer(
    server.settings,
    ...(BACKEND === 'mysql'
      ? ["alter user weir@'127.0.0.1' require x509"]
      : [`copy (select 'hostssl all all 127.0.0.1/32 cert') to '${rules}'`, 'select pg_reload_conf()']),
  );
  await expect.poll(() => outcomeWith({})).toMatch(/certificate|denied/);
  expect(await outcomeWith({ ssl_client_cert: client.cert, ssl_client_key: client.key })).toBe('encrypted');
});
