import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import type { Alert } from '../../src/model/alert.js';
import { lockOutOtherAgents, runningAgent } from '../../src/store/agent-lock.js';
import { listenToBell } from '../../src/store/bell.js';
import { Mirror, PAGE_SIZE } from '../../src/store/mirror.js';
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

test('a new decision rings the bell', async () => {
  const rig = await StoreRig.open();
  const bell = listenToBell(rig.path, () => undefined);
  onTestFinished(() => bell?.close());
  const rung = bell && once(bell, 'change');
  await rig.ban('192.0.2.1');
  expect(await rung).toEqual(['change', 'weir.db-bell']);
});

test('records and the alerts that go with them are stored together or not at all', async () => {
  const rig = await StoreRig.open();
  const { records } = rig.store;
  const position = (value: string | undefined) => [{ area: 'files', name: '__proto__', value }];
  await records.commit(position('10'), [rig.alert(['192.0.2.1'])]);
  const broken = { ...rig.alert(['192.0.2.2']), kind: null } as unknown as Alert;
  await expect(records.commit(position('20'), [broken])).rejects.toThrow('NOT NULL');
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
