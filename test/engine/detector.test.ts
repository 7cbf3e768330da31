import { describe, expect, test, vi } from 'vitest';
import { MAX_REPROCESS_DEPTH } from '../../src/engine/detector.js';
import { NO_NAMES, type RuleRig, START, scenarioRig, secondsIn } from '../support/rule-rig.js';

const A = 'source_ip=192.0.2.1';
const sources = (rig: RuleRig): string[] => rig.alerts.map(({ source }) => source.value);

const REVERSE_DNS = {
  'postoverflows/s00-enrich/rdns.yaml': `name: rdns\nonsuccess: next_stage\nfilter: evt.Overflow.Alert.GetScope() == 'Ip'
statics: [{method: reverse_dns, expression: evt.Overflow.Alert.Source.IP}]`,
  'postoverflows/s01-whitelist/bots.yaml': `name: bots
whitelist: {ip: [192.0.2.9], expression: ["evt.Enriched.reverse_dns endsWith '.search.example.'"]}`,
};

describe('postoverflows', () => {
  test('a whitelist marks the overflow, by address or by name', async () => {
    const namesOf = async (address: string): Promise<string[]> =>
      address.endsWith('.2') ? ['a.search.example'] : [];
    const rig = scenarioRig('type: trigger', REVERSE_DNS, { nameServer: { ...NO_NAMES, namesOf } });
    for (const last of [1, 2, 9]) await rig.pour(`source_ip=192.0.2.${last}`, 0);
    await rig.detector.settled();
    expect(rig.overflows.map(({ whitelisted }) => whitelisted)).toEqual([false, true, true]);
  });

  test("a whitelist knows the address behind a range's alert", async () => {
    const scope = `scope: {type: Range, expression: "IpToRange(evt.Meta.source_ip, '/24')"}`;
    const rig = scenarioRig(`type: trigger\n${scope}`, {
      'postoverflows/s01-whitelist/ours.yaml': 'name: ours\nwhitelist: {ip: [192.0.2.9]}',
    });
    for (const last of [1, 9]) await rig.pour(`source_ip=192.0.2.${last}`, 0);
    expect(rig.overflows.map(({ whitelisted }) => whitelisted)).toEqual([false, true]);
  });

  test('failing a stage skips the later ones and keeps the alert', async () => {
    const rig = scenarioRig(
      'type: trigger\nscope: {type: host, expression: evt.Meta.source_ip}',
      REVERSE_DNS,
    );
    await rig.pour('source_ip=192.0.2.9', 0);
    expect(sources(rig)).toEqual(['192.0.2.9']);
  });

  test('a static can widen the source of one alert without changing the scenario', async () => {
    const rig = scenarioRig('type: trigger', {
      'postoverflows/s00-enrich/range.yaml': `name: range\nfilter: IsIPV6(evt.Overflow.Alert.Source.IP)\nstatics:
- {target: evt.Overflow.Alert.Source.Value, expression: "IpToRange(evt.Overflow.Alert.Source.IP, '/64')"}
- {target: evt.Overflow.Alert.Source.Scope, value: Range}`,
    });
    for (const text of ['source_ip=2001:db8::1', A]) await rig.pour(text, 0);
    expect(rig.overflows[0]?.sources.get('2001:db8::1')).toMatchObject({
      scope: 'Range',
      value: '2001:db8::/64',
    });
    expect(rig.alerts.map(({ source }) => source.scope)).toEqual(['Range', 'Ip']);
  });

  test.for([
    [true, ['192.0.2.1', '192.0.2.2']],
    [false, ['192.0.2.2', '192.0.2.1']],
  ] as const)(
    'a slow lookup holds up no line, and other alerts only to keep order: %s',
    async ([keepsOrder, order]) => {
      const answers = new Map<string, (names: string[]) => void>();
      const namesOf = (address: string): Promise<string[]> =>
        new Promise((resolve) => answers.set(address, resolve));
      const rig = scenarioRig('type: trigger', REVERSE_DNS, {
        keepsOrder,
        nameServer: { ...NO_NAMES, namesOf },
      });
      for (const text of [A, 'source_ip=192.0.2.2']) await rig.pour(text, 0);
      expect(rig.detector.waiting.size).toBe(2);
      answers.get('192.0.2.2')?.([]);
      await vi.waitFor(() => expect(rig.alerts).toHaveLength(keepsOrder ? 0 : 1));
      answers.get('192.0.2.1')?.([]);
      await rig.detector.settled();
      expect(sources(rig)).toEqual(order);
    },
  );
});

describe('reprocess', () => {
  const BY_RANGE = {
    'scenarios/range.yaml': `type: leaky\nname: range\ncapacity: 1\nleakspeed: 1m\nscope: {type: Range}
filter: evt.GetType() == 'overflow' && evt.GetMeta('service') == 'test'
groupby: evt.Overflow.Alert.Source.Range\ndistinct: evt.Overflow.Alert.Source.IP`,
  };

  test.for([
    ['a second apart', 1, false, secondsIn(1)],
    ['an hour apart', 3600, false, undefined],
    ['an hour apart in a rule test', 3600, true, START],
  ] as const)('two overflows of one range, %s', async ([, seconds, keepsQuirks, stop]) => {
    const rig = scenarioRig('type: trigger\nreprocess: true', BY_RANGE, { keepsQuirks });
    await rig.pour(`${A} SourceRange=192.0.2.0/24`, 0);
    await rig.pour('source_ip=192.0.2.2 SourceRange=192.0.2.0/24', seconds);
    const expected = stop
      ? [{ stopAt: stop.toRfc3339(), source: { scope: 'Range', value: '192.0.2.0/24' } }]
      : [];
    expect(rig.alerts.slice(2)).toMatchObject(expected);
  });

  const ECHO = {
    'scenarios/echo.yaml':
      "{type: trigger, name: echo, reprocess: true, filter: evt.GetType() == 'overflow'}",
  };

  test('a scenario that feeds itself comes to an end', async () => {
    const rig = scenarioRig('type: trigger\nreprocess: true', ECHO);
    await rig.pour(A, 0);
    expect(rig.alerts).toHaveLength(1 + MAX_REPROCESS_DEPTH);
  });

  test('a whitelisted overflow is not poured again', async () => {
    const rig = scenarioRig('type: trigger\nreprocess: true', { ...ECHO, ...REVERSE_DNS });
    await rig.pour('source_ip=192.0.2.9', 0);
    await rig.detector.settled();
    expect(rig.overflows).toHaveLength(1);
  });
});

test('a line that stands for repeats counts that often', async () => {
  const rig = scenarioRig('type: leaky\ncapacity: 2\nleakspeed: 1m');
  rig.detector.count(await rig.detector.examine({ ...rig.line(A), repeats: 3 }), START);
  expect(rig.alerts).toMatchObject([{ eventsCount: 3 }]);
});

test('a sweep frees only the buckets that have expired', async () => {
  const rig = scenarioRig('type: leaky\ncapacity: 1\nleakspeed: 10s\ngroupby: evt.Meta.source_ip');
  await rig.pour(A, 0);
  await rig.pour('source_ip=192.0.2.2', 1);
  rig.detector.sweep(secondsIn(21));
  expect([...rig.detector.buckets.values()].map((bucket) => bucket.group)).toEqual(['192.0.2.2']);
});
