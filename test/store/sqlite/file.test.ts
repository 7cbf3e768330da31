import { statSync } from 'node:fs';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { MIGRATIONS, migrate, schemaVersion } from '../../../src/store/migrations.js';
import { connectToSqlite } from '../../../src/store/sqlite.js';
import { HOUR, START, StoreRig } from '../store-rig.js';

function connect(path: string): ReturnType<typeof connectToSqlite> {
  const db = connectToSqlite(path, true);
  onTestFinished(() => db.destroy());
  return db;
}

async function schemaOf(path: string): Promise<unknown> {
  return (await sql`select sql from sqlite_master order by name`.execute(connect(path))).rows;
}

test('a new database is private, and up to date', async () => {
  const { path } = await StoreRig.open();
  expect(await schemaVersion(connect(path))).toBe(MIGRATIONS.length);
  expect([path, `${path}-wal`].map((file) => statSync(file).mode & 0o777)).toEqual([0o600, 0o600]);
});

test.each(MIGRATIONS.slice(1).map((_, i) => i + 1))(
  'format %i is brought up to date with its contents',
  async (version) => {
    const rig = new StoreRig();
    const db = connect(rig.path);
    await migrate(db, MIGRATIONS.slice(0, version));
    await sql`insert into allowlists (name, description, created_at, updated_at) values ('office', 'ours', 1, 2)`.execute(
      db,
    );
    await sql`insert into decisions (id, alert_id, origin, type, scenario, scope, value, simulated, created_at, until)
    values (1, 1, 'cscli', 'ban', 'manual', 'Country', 'AQ', 0, ${START}, ${START + HOUR})`.execute(db);
    const store = await rig.connect();
    expect(await rig.banned(store)).toEqual(['AQ']);
    expect(await store.allowlists.list()).toEqual([
      { name: 'office', description: 'ours', createdAt: 1, updatedAt: 2, items: [] },
    ]);
    expect(await schemaOf(rig.path)).toEqual(await schemaOf((await StoreRig.open()).path));
  },
);

test('a migration that fails changes nothing', async () => {
  const { path } = await StoreRig.open();
  const before = await schemaOf(path);
  const db = connect(path);
  const halfDone: (typeof MIGRATIONS)[number] = async (transaction) => {
    await transaction.schema.dropTable('alerts').execute();
    throw new Error('disk full');
  };
  await expect(migrate(db, [...MIGRATIONS, halfDone])).rejects.toThrow('disk full');
  expect([await schemaOf(path), await schemaVersion(db)]).toEqual([before, MIGRATIONS.length]);
});

test('the database of a newer Weir is refused', async () => {
  const rig = new StoreRig();
  await migrate(connect(rig.path), [...MIGRATIONS, async () => undefined]);
  await expect(rig.connect()).rejects.toThrow(`cannot open the database ${rig.path}: a newer Weir wrote it`);
});

test('the database of another program is refused', async () => {
  const rig = new StoreRig();
  await sql`create table decisions (id)`.execute(connect(rig.path));
  await expect(rig.connect()).rejects.toThrow('it was not made by Weir');
});
