import { join } from 'node:path';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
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
