import fc from 'fast-check';
import { expect, test } from 'vitest';
import { containsNetwork, formatCidr, type Network, networkOf, parseNetwork } from '../../src/net/network.js';
import type { AlertFilter } from '../../src/store/alert-filter.js';
import { HOUR, MINUTE, START, StoreRig } from './store-rig.js';

test('targets are stored in one spelling, and a value that is no address is dropped', async () => {
  const rig = await StoreRig.open();
  const ids = await rig.store.alerts.add([
    rig.alert(['::ffff:192.0.2.1', '2001:DB8:0::1', '198.51.100.7/24', 'nonsense']),
    rig.alert(['nonsense']),
    rig.alert(['aq'], { scope: 'country' }),
  ]);
  expect(ids.map(Boolean)).toEqual([true, false, true]);
  expect(await rig.banned()).toEqual(['192.0.2.1', '198.51.100.0/24', '2001:db8::1', 'AQ']);
});

test('every way of ending enters the log once, in order', async () => {
  const rig = await StoreRig.open();
  const { alerts, decisions } = rig.store;
  await rig.ban('192.0.2.1', MINUTE);
  await rig.ban('192.0.2.2');
  const id = await rig.ban('192.0.2.3');
  await rig.ban('192.0.2.4', -MINUTE);
  rig.now += MINUTE;
  for (const count of [1, 0]) {
    await decisions.expire();
    expect([await decisions.end({ value: '::ffff:192.0.2.2' }), await alerts.delete({ id })]).toEqual([
      count,
      count,
    ]);
  }
  const changes = await decisions.changesAfter(0, 100);
  expect(
    changes.map(({ number, added, decision }) => `${number} ${added ? '+' : '-'}${decision.value.at(-1)}`),
  ).toEqual(['1 +1', '2 +2', '3 +3', '4 -1', '5 -2', '6 -3']);
  expect(await decisions.history('192.0.2.2')).toEqual([{ createdAt: START, endsAt: START + MINUTE }]);
  expect(await decisions.history('192.0.2.3')).toEqual([]);
});

test('ids are never used again, even after all is erased', async () => {
  const rig = await StoreRig.open();
  const first = await rig.ban('192.0.2.1', -MINUTE);
  await rig.store.alerts.delete({});
  expect(await rig.rowsIn('decisions')).toBe(0);
  expect(await rig.ban('192.0.2.1')).toBe((first ?? 0) + 1);
  expect(await rig.store.decisions.activeAfter(0, 10)).toMatchObject([{ id: 2 }]);
});

test('containment in SQL agrees with containment in memory', async () => {
  const word = fc.constantFrom(0, 1, 0x7fffffff, 0x80000000, 0xc0000201, 0xffffffff);
  const network = fc.oneof(
    fc.tuple(word, fc.nat(32)).map(([base, prefix]) => networkOf([base], prefix)),
    fc.tuple(word, word, fc.nat(128)).map(([high, low, prefix]) => networkOf([high, 0, 1, low], prefix)),
  );
  const stored = fc.sample(network, { seed: 7, numRuns: 150 });
  const rig = await StoreRig.open();
  const ids = await rig.store.alerts.add(stored.map((each) => rig.alert([formatCidr(each)])));
  await fc.assert(
    fc.asyncProperty(network, fc.boolean(), async (asked, covers) => {
      const found = await rig.store.alerts.list(
        { containment: { network: asked, covers } },
        { limit: 0, oldestFirst: true },
      );
      const holds = (each: Network): boolean =>
        covers ? containsNetwork(each, asked) : containsNetwork(asked, each);
      expect(found.map(({ id }) => id)).toEqual(ids.filter((_, i) => holds(stored[i] as Network)));
    }),
    { seed: 8, numRuns: 200 },
  );
});

test.each<[AlertFilter, number[]]>([
  [{}, [4, 3, 2, 1]],
  [{ scope: 'ip', value: '::ffff:192.0.2.1' }, [1]],
  [{ scenario: 'tor' }, [3]],
  [{ scenario: "' or 1 = 1 --" }, []],
  [{ containment: { network: parseNetwork('198.51.100.9') as Network, covers: true } }, [3]],
  [{ decisionType: 'captcha' }, [2]],
  [{ hasActiveDecision: true }, [3, 2]],
  [{ hasActiveDecision: false }, [4]],
  [{ hidesBulk: true }, [4, 2, 1]],
  [{ hidesBulk: true, origin: 'lists' }, [3]],
  [{ hidesSimulated: true }, [4, 3, 1]],
  [{ startedAfter: START + 1 }, [4, 3, 2]],
  [{ createdBefore: START }, [1]],
])('the alerts that match %j are %j', async (filter, ids) => {
  const rig = await StoreRig.open();
  await rig.ban('192.0.2.1');
  rig.now += 2 * HOUR;
  await rig.store.alerts.add([
    rig.alert(['192.0.2.2'], { type: 'captcha' }, { simulated: true }),
    rig.alert(['192.0.2.3', '198.51.100.0/24'], { origin: 'lists', scenario: 'tor' }, { kind: 'capi' }),
    rig.alert([]),
  ]);
  expect((await rig.store.alerts.list(filter, { limit: 0 })).map(({ id }) => id)).toEqual(ids);
});
