import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { copyStore } from '../../src/store/copy.js';
import { connectToStore, openStore } from '../../src/store/store.js';
import { KEYS } from '../../src/store/tables.js';
import { scratchFolder } from '../support/scratch.js';
import { addresses, StoreRig } from './store-rig.js';

async function connect(location) {
  const db = await connectToStore(location);
  onTestFinished(() => db.destroy());
  return db;
}

function contentsOf(db) {
  return Promise.all(
    Object.entries(KEYS).map(([table, key]) =>
      key.reduce((query, column) => query.orderBy(column), db.selectFrom(table).selectAll()).execute(),
    ),
  );
}

async function filledFile(rig) {
  const location = {
    paths: { database: join(scratchFolder(), 'weir.db') },
    db_config: { type: 'sqlite', use_wal: true },
  };
  const store = await openStore(location, rig.clock);
  await store.alerts.add([
    rig.alert(addresses(2500), {}, { notifications: ['mail'], receipt: 'r', message: 'é😀' }),
  ]);
  await store.decisions.end({ ids: [7] });
  await store.bouncers.add('edge', 'hash');
  await store.bouncers.saveCursors([{ bouncer: 'edge', client: 'c', positions: [3] }]);
  await store.machines.add({ name: 'agent', passwordHash: 'x', isValidated: true });
  await store.allowlists.create('office', 'ours');
  await store.allowlists.add(
    'office',
    addresses(1100, 5000).map((value) => ({ value, comment: '' })),
  );
  await store.records.settle('secrets', 'tokens', 's3cret');
  await store.records.commit([{ area: 'buckets', name: 'x'.repeat(5000), value: '{}' }]);
  await store.close();
  return connect(location);
}

test('a store comes back whole from this backend, and goes on counting there', async () => {
  const rig = await StoreRig.open();
  const [file, backend] = [await filledFile(rig), await connect(await rig.location())];
  const before = await contentsOf(file);
  expect((await copyStore(file, backend, false)).get('decisions')).toBe(2500);
  expect(await rig.store.records.read('buckets')).toEqual(new Map());
  await file.deleteFrom('decisions').where('id', '>', 5).execute();
  await copyStore(backend, file, true);
  expect(await contentsOf(file)).toEqual(before);
  expect(await rig.ban('192.0.2.1')).toBe(2);
  expect(await rig.store.decisions.changesAfter(2501, 10)).toMatchObject([
    { number: 2502, decision: { id: 2501 } },
  ]);
});

test('a target in use is left as it is', async () => {
  const rig = await StoreRig.open();
  await rig.ban('192.0.2.1');
  await expect(copyStore(await filledFile(rig), await connect(await rig.location()), false)).rejects.toThrow(
    'it has alerts already',
  );
  expect(await rig.banned()).toEqual(['192.0.2.1']);
});
