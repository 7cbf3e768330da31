import { describe, expect, test } from 'vitest';
import { scenarioRig } from '../support/rule-rig.js';

const A = 'source_ip=192.0.2.1';
const PAIR = 'type: leaky\ncapacity: 1\nleakspeed: 1m';

test('an alert describes its bucket', async () => {
  const rig = scenarioRig(`${PAIR}\nlabels: {remediation: true}`);
  await rig.pour(`${A} Z=1`, 0, 1.5);
  expect(rig.alerts).toMatchObject([
    {
      kind: 'crowdsec',
      scenario: 'test',
      message: "Ip 192.0.2.1 performed 'test' (2 events over 1.5s) at 2026-06-15 12:00:01.5 +0000 UTC",
      startAt: '2026-06-15T12:00:00Z',
      stopAt: '2026-06-15T12:00:01.5Z',
      capacity: 1,
      leakSpeed: '1m0s',
      remediation: true,
      simulated: false,
      decisions: [],
    },
  ]);
  expect(rig.alerts[0]?.events[0]?.meta.map(({ key }) => key)).toEqual(['Z', 'service', 'source_ip']);
});

describe('sources', () => {
  test.for<[string, object]>([
    ['{type: Ip}', { scope: 'Ip', value: '192.0.2.1', ip: '192.0.2.1', range: '192.0.2.0/24' }],
    ['{type: Range}', { scope: 'Range', value: '192.0.2.0/24', ip: '192.0.2.1' }],
    [`{type: Range, expression: "IpToRange(evt.Meta.source_ip, '/16')"}`, { value: '192.0.0.0/16' }],
    ['{type: Range, expression: evt.Meta.source_ip}', { scope: 'Ip', value: '192.0.2.1' }],
    ['{type: account, expression: evt.Meta.user}', { scope: 'account', value: 'root' }],
  ])('the scope %s', async ([scope, source]) => {
    const rig = scenarioRig(`type: trigger\nscope: ${scope}`);
    await rig.pour(`${A} SourceRange=192.0.2.9/24 user=root`, 0);
    expect(rig.alerts).toMatchObject([{ source }]);
  });

  test('each source of a bucket gets an alert', async () => {
    const rig = scenarioRig(PAIR);
    for (const text of [A, 'source_ip=2001:db8::1']) await rig.pour(text, 0);
    expect(rig.alerts.map(({ source }) => source.value)).toEqual(['192.0.2.1', '2001:db8::1']);
    expect(rig.alerts[0]?.message).toMatch(/^Ip 2 sources performed/);
  });

  test('an event without a valid address loses the alert', async () => {
    const rig = scenarioRig(PAIR);
    for (const text of [A, 'source_ip=nobody']) await rig.pour(text, 0);
    expect([rig.alerts, rig.detector.buckets.size]).toEqual([[], 0]);
  });
});

describe('simulation', () => {
  test.for<[Record<string, string>, boolean]>([
    [{ 'simulation.yaml': '' }, false],
    [{ 'simulation.yaml': 'simulation: true' }, true],
    [{ 'simulation.yaml': 'exclusions: [test]' }, true],
    [{ 'simulation.yaml': 'simulation: on\nexclusions: [test]' }, false],
    [{ 'simulation.yaml': 'simulation: false', 'simulation.yaml.local': 'simulation: true' }, true],
  ])('%j simulates: %s', async ([files, simulated]) => {
    const rig = scenarioRig('type: trigger', files);
    await rig.pour(A, 0);
    expect(rig.alerts).toMatchObject([{ simulated }]);
  });

  test('a broken file is fatal, since passing over it would ban', () => {
    expect(() => scenarioRig('type: trigger', { 'simulation.yaml': 'simulate: true' })).toThrow(
      'simulation.yaml:1',
    );
  });
});
