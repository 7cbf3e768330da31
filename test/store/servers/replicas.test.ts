import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { Duty } from '../../../src/store/duty.js';
import { MIGRATIONS, migrate, schemaVersion } from '../../../src/store/migrations.js';
import { serverOf } from '../../../src/store/servers/kinds.js';
import { BACKEND } from '../../support/backend.js';
import { until } from '../../support/source-run.js';
import { HOUR, START, StoreRig } from '../store-rig.js';

async function bareConnection(rig) {
  const db = await (await serverOf((await rig.location()).db_config)).connect();
  onTestFinished(() => db.destroy());
  return db;
}

test('replicas that start at once migrate once', async () => {
  const rig = new StoreRig();
  const connections = await Promise.all([1, 2, 3].map(() => bareConnection(rig)));
  let runs = 0;
  await Promise.all(connections.map((db) => migrate(db, [...MIGRATIONS, async () => void runs++])));
  expect([runs, await schemaVersion(connections[0])]).toEqual([1, MIGRATIONS.length + 1]);
  await expect(rig.connect()).rejects.toThrow('a newer Weir wrote it');
});

test('a migration that was cut off is taken up, with what was stored before it', async () => {
  const rig = new StoreRig();
  const db = await bareConnection(rig);
  await migrate(db, MIGRATIONS.slice(0, 1));
  const terms = {
    origin: 'cscli',
    type: 'ban',
    scenario: 'manual',
    scope: 'Country',
    value: 'AQ',
    simulated: 0,
  };
  await db
    .insertInto('decisions')
    .values({ id: 1, alert_id: 1, ...terms, created_at: START, until: START + HOUR })
    .execute();
  const cutOff = async (connection) => {
    for (const migration of MIGRATIONS.slice(1)) await migration(connection);
    throw new Error('the power failed');
  };
  await expect(migrate(db, [MIGRATIONS[0], cutOff])).rejects.toThrow('the power failed');
  expect(await rig.banned(await rig.connect())).toEqual(['AQ']);
});

test("the tables of CrowdSec in the same database are not Weir's business", async () => {
  const rig = new StoreRig();
  const db = await bareConnection(rig);
  await sql`create table decisions (id integer)`.execute(db);
  rig.store = await rig.connect();
  await rig.ban('192.0.2.1');
  expect([await rig.banned(), (await sql`select * from decisions`.execute(db)).rows]).toEqual([
    ['192.0.2.1'],
    [],
  ]);
});

test("a duty is one replica's at a time, and passes on when that one stops or loses its connection", async () => {
  const rig = new StoreRig();
  const location = await rig.location();
  const working = new Set();
  const starts = [];
  const offer = async (name) => {
    const work = {
      start: async () => starts.push([...working.add(name)]),
      stop: async () => working.delete(name),
    };
    const duty = await Duty.offer(location, 'upkeep', work, () => undefined);
    onTestFinished(() => duty.end());
    return duty;
  };
  const first = await offer('first');
  await until(() => working.has('first'));
  await offer('second');
  await first.end();
  await until(() => working.has('second'));
  const db = await bareConnection(rig);
  if (BACKEND === 'mysql') {
    const { rows } = await sql`select is_used_lock(sha1(concat(database(), ' weir upkeep'))) as id`.execute(
      db,
    );
    await sql`kill ${rows[0].id}`.execute(db);
  } else
    await sql`select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()`.execute(
      db,
    );
  await until(() => starts.length === 3);
  expect(starts).toEqual([['first'], ['second'], ['second']]);
});
