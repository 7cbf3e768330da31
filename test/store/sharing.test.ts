import { expect, test } from 'vitest';
import type { Alert } from '../../src/model/alert.js';
import { hashKey } from '../../src/model/clients.js';
import { lockOutOtherAgents, runningAgent } from '../../src/store/agent-lock.js';
import { Mirror, PAGE_SIZE } from '../../src/store/mirror.js';
import { watchForNews } from '../../src/store/news.js';
import { BACKEND } from '../support/backend.js';
import { until } from '../support/source-run.js';
import { addresses, DAY, StoreRig } from './store-rig.js';

test('a mirror loads many pages, and follows what another connection does', async () => {
  const rig = await StoreRig.open();
  await rig.store.alerts.add([rig.alert(addresses(PAGE_SIZE + 1))]);
  const mirror = await Mirror.of(await rig.connect());
  const heard: number[] = [];
  mirror.subscribe((changes) => heard.push(changes.length));
  expect(mirror.index.size).toBe(PAGE_SIZE + 1);
  await rig.store.decisions.end({});
  await rig.ban('192.0.2.1');
  await rig.store.bouncers.add('edge', 'hash');
  await mirror.catchUp();
  expect([...mirror.index.groups()].flat()).toMatchObject([{ value: '192.0.2.1' }]);
  expect(heard).toEqual([PAGE_SIZE, 2]);
  expect(mirror.bouncersByKey.get('hash')?.name).toBe('edge');
});

test('a mirror that has fallen out of the log tells its listeners what it missed', async () => {
  const rig = await StoreRig.open();
  await rig.store.alerts.add([rig.alert(addresses(PAGE_SIZE + 2), { durationMillis: 30 * DAY })]);
  const mirror = await Mirror.of(rig.store);
  const heard: string[] = [];
  mirror.subscribe((changes) => {
    for (const { added, decision } of changes)
      heard.push(
        `${added ? 'add' : 'del'} ${decision.value}, ${mirror.index.on(decision).length} in the index`,
      );
  });
  await rig.store.decisions.end({ ids: [1, PAGE_SIZE + 2] });
  await rig.ban('192.0.2.1', 30 * DAY);
  rig.now += 8 * DAY;
  await rig.store.retention.flush({ metrics_max_age: 0, bouncers_autodelete: {}, agents_autodelete: {} });
  await mirror.catchUp();
  expect(mirror.pruned).toBe(mirror.position);
  expect(heard).toEqual([
    'add 192.0.2.1, 1 in the index',
    'del 11.0.0.0, 0 in the index',
    'del 11.0.7.209, 0 in the index',
  ]);
});

test('a watcher hears of a decision that another connection makes', async () => {
  const rig = await StoreRig.open();
  const mirror = await Mirror.of(await rig.connect());
  const watch = await watchForNews(await rig.location(), mirror.catchUp);
  try {
    for (const [i, value] of addresses(3).entries()) {
      await rig.ban(value);
      await until(() => mirror.index.size > i);
    }
  } finally {
    await watch.close();
    await mirror.catchUp();
  }
});

test('a mirror misses no change of writers that overtake each other', async () => {
  const rig = await StoreRig.open();
  const mirror = await Mirror.of(await rig.connect());
  const heard = [];
  mirror.subscribe((changes) => heard.push(...changes.map(({ number }) => number)));
  // Each SQLite connection would block this one thread, and a server's do not.
  const stores = BACKEND === 'sqlite' ? [rig.store] : [rig.store, await rig.connect(), await rig.connect()];
  const sizes = [1500, 1, 300, 1, 1, 700, 1, 2, 1];
  let isWriting = true;
  const writes = sizes.map((size, i) =>
    stores[i % stores.length].alerts.add([rig.alert(addresses(size, i * 2000))]),
  );
  const written = Promise.all(writes).finally(() => {
    isWriting = false;
  });
  while (isWriting) await mirror.catchUp();
  await written;
  await mirror.catchUp();
  expect(heard).toEqual(Array.from({ length: sizes.reduce((a, b) => a + b) }, (_, i) => i + 1));
  expect(mirror.index.size).toBe(heard.length);
});

test('an alert that is sent again with its receipt is stored once', async () => {
  const rig = await StoreRig.open();
  const [first, second] = ['one', 'two'].map((receipt, i) =>
    rig.alert(addresses(1, i), {}, { receipt, notifications: ['mail'] }),
  );
  const plain = rig.alert(['192.0.2.1']);
  expect(await rig.store.alerts.add([first, plain, first])).toEqual([1, 2, 1]);
  await rig.store.alerts.delete({ id: 1 });
  expect(await rig.store.alerts.add([second, first, plain])).toEqual([3, 1, 4]);
  expect([await rig.rowsIn('alerts'), await rig.rowsIn('outbox')]).toEqual([3, 2]);
  rig.now += 31 * DAY;
  await rig.store.retention.flush({ bouncers_autodelete: {}, agents_autodelete: {} });
  expect(await rig.rowsIn('receipts')).toBe(0);
});

test('any text is stored, and compared byte by byte', async () => {
  const rig = await StoreRig.open();
  const incompressible = Array.from({ length: 32 }, (_, i) => hashKey(String(i))).join('');
  const names = ['root', 'Root', 'root ', 'röot', '😀', "\\'; --", incompressible];
  await rig.store.alerts.add(
    names.map((name) => rig.alert([name], { scope: 'user', scenario: name }, { scenario: name })),
  );
  for (const value of names)
    expect(await rig.store.alerts.list({ value }, { limit: 0 })).toMatchObject([{ scenario: value }]);
  await rig.store.alerts.add([rig.alert(['192.0.2.1'], {}, { scenario: 'a\0b', message: 'a\0b' })]);
  expect(await rig.store.alerts.list({ scenario: 'a\0b' }, { limit: 0 })).toMatchObject([
    { message: 'a\0b' },
  ]);
});

test('of two that settle a secret at once, both get the same', async () => {
  const rig = await StoreRig.open();
  const [a, b] = await Promise.all(
    ['a', 'b'].map((value) => rig.store.records.settle('secrets', 'tokens', value)),
  );
  expect([a, ['a', 'b'].includes(b)]).toEqual([b, true]);
});

test('records and the alerts that go with them are stored together or not at all', async () => {
  const rig = await StoreRig.open();
  const { records } = rig.store;
  const position = (value: string | undefined) => [{ area: 'files', name: '__proto__', value }];
  await records.commit(position('10'), [rig.alert(['192.0.2.1'])]);
  const broken = { ...rig.alert(['192.0.2.2']), kind: null } as unknown as Alert;
  await expect(records.commit(position('20'), [broken])).rejects.toThrow(/not.null|cannot be null/i);
  expect([...(await records.read('files'))]).toEqual([['__proto__', '10']]);
  expect(await rig.banned()).toEqual(['192.0.2.1']);
  await records.commit(position(undefined));
  expect((await records.read('files')).size).toBe(0);
});

test('one agent at a time holds a database', () => {
  const { path } = new StoreRig();
  const unlock = lockOutOtherAgents(path);
  expect(runningAgent(path)).toBe(process.pid);
  expect(() => lockOutOtherAgents(path)).toThrow('another Weir is reading logs');
  unlock();
  expect(runningAgent(path)).toBeUndefined();
});
