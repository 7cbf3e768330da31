import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { streamReply } from '../../src/api/stream/reply.js';
import { ROWS_PER_TURN } from '../../src/store/database.js';
import { Mirror } from '../../src/store/mirror.js';
import type { FlushSettings } from '../../src/store/retention.js';
import { BACKEND } from '../support/backend.js';
import { addresses, DAY, HOUR, MINUTE, StoreRig } from './store-rig.js';

function flushing(settings: Partial<FlushSettings> = {}): FlushSettings {
  return { metrics_max_age: 0, bouncers_autodelete: {}, agents_autodelete: {}, ...settings };
}

async function sources({ store }: StoreRig): Promise<string[]> {
  return (await store.alerts.list({}, { limit: 0, oldestFirst: true })).map(({ source }) => source.value);
}

describe('alerts', () => {
  test('go by age, unless a decision is in force', async () => {
    const rig = await StoreRig.open();
    await rig.ban('192.0.2.1');
    await rig.ban('192.0.2.2', 30 * DAY);
    rig.now += 2 * DAY;
    await rig.ban('192.0.2.3');
    rig.now += 6 * DAY;
    expect(await rig.store.retention.flushAlerts({ max_age: 7 * DAY, max_items: 100 })).toBe(1);
    expect(await sources(rig)).toEqual(['192.0.2.2', '192.0.2.3']);
    expect(await rig.banned()).toEqual(['192.0.2.2']);
    expect(await rig.store.decisions.history('192.0.2.1')).toEqual([]);
    expect(await rig.store.decisions.history('192.0.2.3')).toHaveLength(1);
  });

  test('go by count, oldest first and over several transactions', async () => {
    const rig = await StoreRig.open();
    await rig.ban('192.0.2.1', DAY);
    const many = addresses(ROWS_PER_TURN + 10);
    await rig.store.alerts.add(many.map((value) => rig.alert([value])));
    rig.now += 2 * HOUR;
    expect(await rig.store.retention.flushAlerts({ max_items: 2, max_age: DAY })).toBe(many.length - 2);
    expect(await sources(rig)).toEqual(['192.0.2.1', ...many.slice(-2)]);
  });

  test.each([{}, { max_items: 0, max_age: 0 }])('stay under %j', async (limits) => {
    const rig = await StoreRig.open();
    await rig.ban('192.0.2.1');
    rig.now += 400 * DAY;
    await rig.store.retention.flush(flushing(limits));
    rig.now += 400 * DAY;
    await rig.store.retention.flush(flushing(limits));
    expect(await sources(rig)).toEqual(['192.0.2.1']);
    expect(await rig.store.decisions.history('192.0.2.1')).toHaveLength(1);
  });

  test('of lists go once their decisions have left the log, even without limits', async () => {
    const rig = await StoreRig.open();
    await rig.store.alerts.add([rig.alert(addresses(3), { origin: 'lists' }, { kind: 'capi' })]);
    await rig.store.decisions.end({});
    rig.now += 8 * DAY;
    await rig.store.retention.flush(flushing());
    expect([await rig.rowsIn('alerts'), await rig.rowsIn('decisions')]).toEqual([0, 0]);
  });
});

describe('the log of changes', () => {
  test('still tells of the end of a decision whose alert was flushed', async () => {
    const rig = await StoreRig.open();
    await rig.ban('192.0.2.1');
    rig.now += 2 * HOUR;
    await rig.store.retention.flush(flushing({ max_age: HOUR }));
    expect(await sources(rig)).toEqual([]);
    expect(await rig.store.decisions.changesAfter(1, 10)).toMatchObject([
      { added: false, decision: { value: '192.0.2.1' } },
    ]);
  });

  test('is cut to its size, but keeps the last hour', async () => {
    const rig = await StoreRig.open();
    const limits = { maxChanges: 3, maxAgeMillis: DAY, minAgeMillis: HOUR };
    await rig.store.alerts.add([rig.alert(addresses(10), { durationMillis: DAY })]);
    expect(await rig.store.retention.flush(flushing(), limits)).toMatchObject({ changes: 0 });
    rig.now += HOUR;
    expect(await rig.store.retention.flush(flushing(), limits)).toMatchObject({ changes: 7 });
    expect(await rig.store.decisions.position()).toMatchObject({ latest: 10, pruned: 7 });
    expect(await rig.store.decisions.changesAfter(7, 10)).toHaveLength(3);
    await expect(rig.store.decisions.changesAfter(6, 10)).rejects.toThrow('were pruned');
    expect(await rig.banned()).toHaveLength(10);
  });

  test('gives a bouncer from before its start all that is in force, and the ends that it still has', async () => {
    const rig = await StoreRig.open();
    await rig.ban('192.0.2.1', 30 * DAY);
    const mirror = await Mirror.of(rig.store);
    const { position } = mirror;
    await rig.ban('192.0.2.2', 30 * DAY);
    await rig.ban('192.0.2.3', 30 * DAY);
    rig.now += 8 * DAY;
    await rig.store.decisions.end({ value: '192.0.2.1' });
    await rig.store.retention.flush(flushing());
    await mirror.catchUp();
    const request = { position, isStartup: false, deduplicates: true, accepts: () => true };
    let text = '';
    const reply = streamReply(request, mirror, rig.store.decisions, rig.now);
    for await (const part of Buffer.isBuffer(reply) ? [reply] : reply) text += part;
    const values = (key: string): string[] =>
      JSON.parse(text)[key].map(({ value }: { value: string }) => value);
    expect(values('new').sort()).toEqual(['192.0.2.2', '192.0.2.3']);
    expect(values('deleted')).toEqual(['192.0.2.1']);
  });
});

test('idle clients are deleted, each by the limit for its kind', async () => {
  const rig = await StoreRig.open();
  const { bouncers, machines, retention, decisions } = rig.store;
  for (const [name, key] of [['keyed', 'a'], ['certified'], ['never came', 'b']] as const) {
    await bouncers.add(name, key);
    if (name !== 'never came') await bouncers.recordVisit(name, { lastPull: rig.now });
  }
  for (const [name, address] of [
    ['far', '192.0.2.1'],
    ['owner', '192.0.2.2'],
    ['here', '127.0.0.1'],
  ] as const) {
    await machines.add({ name, address, passwordHash: 'hash', isValidated: true });
    await machines.recordVisit(name, { lastHeartbeat: rig.now });
  }
  await rig.store.alerts.add([rig.alert([], {}, { machine: 'owner' })]);
  const { accessRevision } = await decisions.position();
  rig.now += 2 * DAY;
  const settings = flushing({
    bouncers_autodelete: { cert: DAY, api_key: 3 * DAY },
    agents_autodelete: { login_password: DAY },
  });
  expect(await retention.flush(settings)).toMatchObject({ bouncers: ['certified'], machines: ['far'] });
  expect((await decisions.position()).accessRevision).toBeGreaterThan(accessRevision);
  rig.now += 2 * DAY;
  expect(await retention.flush(settings)).toMatchObject({ bouncers: ['keyed'], machines: [] });
  expect((await bouncers.list()).map(({ name }) => name)).toEqual(['never came']);
});

test('expired allowlist items and forgotten cursors are erased', async () => {
  const rig = await StoreRig.open();
  const { allowlists, bouncers, retention } = rig.store;
  await allowlists.create('office', '');
  await allowlists.add('office', [
    { value: '192.0.2.1', comment: '', expiresAt: rig.now + HOUR },
    { value: '192.0.2.2', comment: '', expiresAt: undefined },
  ]);
  await bouncers.saveCursors([{ bouncer: 'edge', client: 'old', positions: [0] }]);
  rig.now += 31 * DAY;
  await bouncers.saveCursors([{ bouncer: 'edge', client: 'new', positions: [0] }]);
  await retention.flush(flushing());
  expect(await rig.rowsIn('allowlist_items')).toBe(1);
  expect(await bouncers.cursors()).toMatchObject([{ client: 'new' }]);
});

test('whatever happens in between, flushing lifts no ban, misleads no mirror and leaves nothing behind', async () => {
  const value = fc.constantFrom(...addresses(5));
  const span = fc.constantFrom(MINUTE, 3 * HOUR, 4 * DAY, 20 * DAY);
  const step = fc.record({
    act: fc.constantFrom('ban', 'lift', 'delete', 'wait', 'flush', 'look'),
    value,
    span,
  });
  const settings = flushing({ max_items: 2, max_age: DAY });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 40 }), async (steps) => {
      const rig = await StoreRig.open();
      const { alerts, decisions, retention } = rig.store;
      const mirror = await Mirror.of(rig.store);
      let model: { value: string; until: number }[] = [];
      for (const { act, value, span } of steps) {
        if (act === 'ban') await rig.ban(value, span);
        if (act === 'ban') model.push({ value, until: rig.now + span });
        if (act === 'lift') await decisions.end({ value });
        if (act === 'delete') await alerts.delete({ value });
        if (act === 'lift' || act === 'delete') model = model.filter((ban) => ban.value !== value);
        if (act === 'wait') rig.now += span;
        if (act === 'flush') await retention.flush(settings);
        const expected = model.flatMap((ban) => (ban.until > rig.now ? ban.value : [])).sort();
        expect(await rig.banned()).toEqual(expected);
        if (act !== 'look') continue;
        await mirror.catchUp();
        const mirrored = [...mirror.index.groups()].flat().filter(({ until }) => until > rig.now);
        expect(mirrored.map((decision) => decision.value).sort()).toEqual(expected);
      }
      for (const days of [21, 8]) {
        rig.now += days * DAY;
        await retention.flush(settings);
      }
      expect(
        await Promise.all(['alerts', 'decisions', 'decision_changes'].map((table) => rig.rowsIn(table))),
      ).toEqual([0, 0, 0]);
    }),
    { seed: 5, numRuns: BACKEND === 'sqlite' ? 40 : 10 },
  );
});
