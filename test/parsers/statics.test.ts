import { expect, test } from 'vitest';
import { parserRig } from '../support/rule-rig.js';

test.for([
  ['value: 1.50', '1.50'],
  ['expression: 200', '200'],
  ['expression: fromJSON("200")', '200.000000'],
  ['expression: evt.Meta.a + "!"', 'before!'],
  ['expression: evt.Parsed.absent', 'before'],
  ['expression: nil', 'before'],
  ['expression: fromJSON("{}")', 'before'],
  ['expression: evt.Unmarshaled.a.b', 'before'],
])('%s leaves %j', async ([source, stored]) => {
  const event = await parserRig(`statics:\n- {meta: a, value: before}\n- meta: a\n  ${source}`).parse('');
  expect([event.meta.a, event.passedAllStages]).toEqual([stored, true]);
});

test('a bool drops the line, with one warning', async () => {
  const rig = parserRig('statics: [{meta: a, expression: 1 == 1}]');
  await rig.parse('');
  expect((await rig.parse('')).passedAllStages).toBe(false);
  expect(rig.warnings).toEqual([expect.stringContaining('cannot store a bool')]);
});

test.for(['StrTime', 'Parsed.a', 'Enriched.a', 'Line.Labels.a', 'Line.Module', 'Line.Raw'])(
  'the target evt.%s can be set and read back',
  async (path) => {
    const rig = parserRig(
      `statics: [{target: evt.${path}, value: x}, {meta: copy, expression: evt.${path}}]`,
    );
    expect((await rig.parse('')).meta.copy).toBe('x');
  },
);

test('an unknown target or method is a warning, and the node still succeeds', async () => {
  const rig = parserRig('statics: [{target: evt.Nothing, value: x}, {method: ParseDat, value: x}]');
  expect((await rig.parse('')).passedAllStages).toBe(true);
  expect(rig.warnings).toEqual([
    expect.stringContaining('evt.Nothing'),
    expect.stringMatching(/ParseDat\b.*ParseDate/),
  ]);
});

test.for([
  ['2001:DB8:0::1', '2001:db8::1', '2001:DB8:0::1'],
  ['::ffff:192.0.2.1', '192.0.2.1', '::ffff:192'],
])('the source %s has one spelling, except in rule tests', async ([text = '', canonical, asCaptured]) => {
  const keys = `grok: {pattern: '%{IP:ip}', apply_on: Line.Raw}\nstatics: [{meta: source_ip, expression: evt.Parsed.ip}]`;
  expect((await parserRig(keys).parse(text)).meta.source_ip).toBe(canonical);
  expect((await parserRig(keys, {}, { keepsQuirks: true }).parse(text)).meta.source_ip).toBe(asCaptured);
});
