import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AlertContext } from '../../src/alerts/context.js';
import { rethrow } from '../../src/yaml/documents.js';
import { PAIRS_PARSER, RuleRig, scenarioRig } from '../support/rule-rig.js';

test("an alert's context merges the files, without repeats, blanks or failures", async () => {
  const rig = scenarioRig('type: leaky\ncapacity: 2\nleakspeed: 1m', {
    'contexts/a.yaml':
      'context: {user: [evt.Meta.user], none: [evt.Meta.absent, match.name, req.Host, evt.Unmarshaled.a.b]}',
    'contexts/b.yaml': 'context: {user: [evt.Meta.user, evt.Nothing], sizes: ["[1, len(evt.Meta.user)]"]}',
  });
  for (const user of ['<b>', 'root', '<b>']) await rig.pour(`source_ip=192.0.2.1 user=${user}`, 0);
  expect(rig.alerts[0]?.context).toEqual([
    { key: 'user', value: '["\\u003cb\\u003e","root"]' },
    { key: 'sizes', value: '["1","3","4"]' },
  ]);
  expect(rig.faults).toEqual([expect.stringContaining('contexts/b.yaml:1: event has no field Nothing')]);
});

test.for<[string[], string]>([
  [['aaaa', 'bbbbb'], '["aaaa","bbbbb"]'],
  [['aaaa', 'bbbbbb'], '["aaaa"]'],
  [['a'.repeat(32)], '["aaaaaaaa..."]'],
])('%j is cut to 16 bytes as %s', async ([users, value]) => {
  const rig = new RuleRig({ ...PAIRS_PARSER, 'console.yaml': 'user: [evt.Meta.user]' });
  const context = new AlertContext(rig.rules.environment, 16);
  context.load(join(rig.folder, 'console.yaml'), 'console', rethrow);
  const events = await Promise.all(users.map((user) => rig.parse(`user=${user}`)));
  expect(context.collect(events)).toEqual([{ key: 'user', value }]);
});
