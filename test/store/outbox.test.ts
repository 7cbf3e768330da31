import { expect, test } from 'vitest';
import { MAX_NOTICE_BYTES, MAX_WAITING_NOTICES } from '../../src/store/outbox.js';
import { addresses, StoreRig } from './store-rig.js';

const TO_BOTH = { notifications: ['mail', 'chat'] };

async function valuesFor(rig, channel, limit = 100) {
  return (await rig.store.outbox.next(channel, limit)).map(({ alert }) =>
    alert.decisions.map(({ value }) => value).join(),
  );
}

test('a notice is written for each channel, and outlives its alert', async () => {
  const rig = await StoreRig.open();
  await rig.store.records.commit([], [rig.alert(['192.0.2.1'], {}, TO_BOTH), rig.alert(['192.0.2.2'])]);
  const [{ uuid, notifications }] = await rig.store.alerts.list({ value: '192.0.2.1' }, { limit: 1 });
  expect(notifications).toBeUndefined();
  await rig.store.alerts.delete({});
  const [notice] = await rig.store.outbox.next('mail', 10);
  expect(notice.alert.uuid).toBe(uuid);
  await rig.store.outbox.remove([notice.id]);
  expect([await valuesFor(rig, 'mail'), await valuesFor(rig, 'chat')]).toEqual([[], ['192.0.2.1']]);
});

test('nobody hears of a decision that an allowlist kept out', async () => {
  const rig = await StoreRig.open();
  await rig.store.allowlists.create('office', '');
  await rig.store.allowlists.add('office', [{ value: '192.0.2.1', comment: '' }]);
  await rig.store.alerts.add([
    rig.alert(['192.0.2.1'], {}, TO_BOTH),
    rig.alert(['192.0.2.1', '192.0.2.2'], {}, TO_BOTH),
  ]);
  expect(await valuesFor(rig, 'mail')).toEqual(['192.0.2.2']);
});

test('past its limit a channel loses its oldest notices, and no other channel does', async () => {
  const rig = await StoreRig.open();
  const flood = addresses(MAX_WAITING_NOTICES + 2);
  await rig.store.alerts.add([rig.alert(['192.0.2.1'], {}, TO_BOTH)]);
  await rig.store.alerts.add(flood.map((value) => rig.alert([value], {}, { notifications: ['mail'] })));
  expect((await rig.store.outbox.backlog('mail')).count).toBe(MAX_WAITING_NOTICES);
  expect([await valuesFor(rig, 'mail', 1), await valuesFor(rig, 'chat')]).toEqual([
    [flood[2]],
    ['192.0.2.1'],
  ]);
  expect(await rig.store.outbox.overflows()).toEqual(new Map([['mail', 3]]));
});

test('the copy of a huge alert is cut to size', async () => {
  const rig = await StoreRig.open();
  await rig.store.alerts.add([rig.alert(addresses(5000), {}, TO_BOTH)]);
  const [{ alert }] = await rig.store.outbox.next('mail', 1);
  expect(JSON.stringify(alert).length).toBeLessThanOrEqual(MAX_NOTICE_BYTES);
  expect([alert.decisions.length, alert.eventsCount]).toEqual([1250, 5000]);
});
