import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScenarios } from '../../src/scenarios/scenario.js';
import { rethrow } from '../../src/yaml/documents.js';
import { RuleRig, scenarioRig } from '../support/rule-rig.js';

const SOUND = { 'scenarios/z.yaml': "{type: trigger, name: sound, filter: 'true'}" };

test.for([
  ['type: leeky', 'test.yaml:3: type: "leeky" is not one of'],
  ['type: leaky\nleakspeed: 1s', 'a leaky bucket needs a capacity above zero'],
  ['type: leaky\ncapacity: 1\nleakspeed: 0s', 'test.yaml:5: leakspeed: a leaky bucket needs a leakspeed'],
  ['type: trigger\ncapacity: 1', 'a trigger bucket needs no capacity'],
  ['type: counter\nduration: 1s', 'a counter bucket needs capacity -1'],
  ['type: conditional\nleakspeed: 1s', 'a conditional bucket needs a condition'],
  ['type: bayesian\ncapacity: -1', 'a bayesian bucket needs a prior'],
  ['type: bayesian\nbayesian_prior: 1.5', '"1.5" is not a probability'],
  ['type: trigger\nscope: {type: user}', 'the scope user needs an expression'],
  ['type: trigger\nscope: {expression: evt.Meta.a}', 'the scope Ip takes no expression'],
  ['type: trigger\ngroup_by: a', 'the nearest valid key is "groupby"'],
  ['type: trigger\noverflow_filter: evt.Process', 'test.yaml:4: unknown name evt'],
  ['type: trigger\ngroupby: Lowr(evt.Meta.a)', '\n    Lowr(evt.Meta.a)\n    ^'],
])('%j is reported and left out', ([keys = '', message = '']) => {
  const rig = scenarioRig(keys, SOUND);
  expect(rig.faults).toEqual([expect.stringContaining(message)]);
  expect(rig.rules.scenarios.map(({ name }) => name)).toEqual(['sound']);
});

test.for([
  'filter: evt.Unmarshaled.a.b',
  'filter: evt.Meta.service',
  "filter: 'true'\ngroupby: evt.Unmarshaled.a",
])('a scenario that fails on %j warns once and hides the event from no other', async (keys) => {
  const rig = scenarioRig('type: trigger', { 'scenarios/a.yaml': `type: trigger\nname: failing\n${keys}` });
  await rig.pour('source_ip=192.0.2.1', 0, 0);
  expect(rig.alerts.map(({ scenario }) => scenario)).toEqual(['test', 'test']);
  expect(rig.warnings).toEqual([expect.stringMatching(/a\.yaml:\d: .*reported once/)]);
});

test('what a filter sets is seen by later scenarios only', async () => {
  const rig = scenarioRig('type: trigger', {
    'scenarios/u.yaml': "type: trigger\nname: setter\nfilter: evt.SetMeta('mark', '1') && false",
    ...SOUND,
  });
  await rig.pour('source_ip=192.0.2.1', 0);
  const isMarked = rig.alerts.map(({ events }) => events[0]?.meta.some(({ key }) => key === 'mark'));
  expect(isMarked).toEqual([false, true]);
});

test("a scenario has its file's hash, and the hub's version of that hash", () => {
  const rig = new RuleRig(SOUND);
  const hash = createHash('sha256').update(SOUND['scenarios/z.yaml']).digest('hex');
  const files = [{ path: join(rig.folder, 'scenarios/z.yaml') }];
  expect(loadScenarios(files, new Map([[hash, '0.3']]), rig.rules.environment, rethrow)).toMatchObject([
    { hash, version: '0.3' },
  ]);
});
