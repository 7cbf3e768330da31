import { expect, test } from 'vitest';
import type { NewAllowlistItem } from '../../src/store/allowlists.js';
import { HOUR, StoreRig } from './store-rig.js';

function item(value: string, expiresAt?: number): NewAllowlistItem {
  return { value, comment: '', expiresAt };
}

test('an allowlist item ends what it overlaps and keeps more out, until it expires', async () => {
  const rig = await StoreRig.open();
  const { alerts, allowlists } = rig.store;
  await alerts.add([rig.alert(['192.0.2.1', '192.0.2.0/24', '192.0.2.99'], { durationMillis: 9 * HOUR })]);
  // Through another connection, as a command does it beside the daemon.
  const other = (await rig.connect()).allowlists;
  await other.create('office', '');
  expect(await other.add('office', [item('192.0.2.0/28', rig.now + HOUR)])).toEqual({ endedDecisions: 2 });
  expect(await rig.ban('192.0.2.2')).toBeUndefined();
  await alerts.add([rig.alert(['192.0.2.3'], { durationMillis: 9 * HOUR })], { bypassesAllowlists: true });
  rig.now += HOUR;
  await rig.ban('192.0.2.4');
  expect(await rig.banned()).toEqual(['192.0.2.3', '192.0.2.4', '192.0.2.99']);
  expect(await allowlists.list()).toMatchObject([{ items: [] }]);
});

test('a change to an allowlist that is wrong in part changes nothing', async () => {
  const rig = await StoreRig.open();
  const { allowlists } = rig.store;
  await rig.ban('192.0.2.1');
  await allowlists.create('office', '');
  await expect(allowlists.create('office', '')).rejects.toThrow('exists already');
  await expect(allowlists.add('ofice', [])).rejects.toThrow('did you mean "office"?');
  await expect(allowlists.add('office', [item('192.0.2.1'), item('x')])).rejects.toThrow('"x" is not');
  expect(await rig.banned()).toEqual(['192.0.2.1']);
});

test('a central allowlist is replaced by its id, cannot be edited, and never takes a local one', async () => {
  const { allowlists } = (await StoreRig.open()).store;
  await allowlists.create('office', '');
  const central = (name: string, value: string): Promise<void> =>
    allowlists.replaceCentral({ centralId: 'x1', name, description: '' }, [item(value)]);
  await central('friends', '192.0.2.1');
  await central('partners', '192.0.2.2');
  await expect(central('office', '192.0.2.3')).rejects.toThrow('a local allowlist is called "office" too');
  await expect(allowlists.remove('partners', ['192.0.2.2'])).rejects.toThrow('comes from the central API');
  expect(await allowlists.list()).toMatchObject([
    { name: 'office', items: [] },
    { name: 'partners', items: [{ value: '192.0.2.2' }] },
  ]);
});

test("a bouncer's name and key are its own, and its cursors go with it", async () => {
  const { bouncers } = (await StoreRig.open()).store;
  await bouncers.add('edge', 'hash');
  await expect(bouncers.add('edge', 'other')).rejects.toThrow('"edge" exists already');
  await expect(bouncers.add('other', 'hash')).rejects.toThrow('"edge" has this key already');
  for (const positions of [[1], [2, 3]])
    await bouncers.saveCursors([{ bouncer: 'edge', client: 'c', positions }]);
  expect(await bouncers.cursors()).toEqual([{ bouncer: 'edge', client: 'c', positions: [2, 3] }]);
  expect([await bouncers.delete('edge'), await bouncers.delete('edge')]).toEqual([true, false]);
  expect(await bouncers.cursors()).toEqual([]);
});

test("a machine's password is replaced only on request", async () => {
  const { machines } = (await StoreRig.open()).store;
  const machine = { name: 'web1', passwordHash: 'first', isValidated: false };
  expect([await machines.add(machine), await machines.add({ ...machine, passwordHash: 'second' })]).toEqual([
    true,
    false,
  ]);
  expect([await machines.validate('web1'), await machines.validate('web2')]).toEqual([true, false]);
  expect(await machines.list()).toMatchObject([{ passwordHash: 'first', isValidated: true }]);
  await machines.add({ ...machine, passwordHash: 'third' }, { replaces: true });
  expect(await machines.list()).toMatchObject([{ passwordHash: 'third', isValidated: false }]);
});
