import { afterEach, describe, expect, test } from 'vitest';
import { parserRig, RuleRig, scenarioRig } from '../support/rule-rig.js';

const NAMES = ['process', 'constructor', '__proto__', 'prototype', 'toString'];
const inherited = Object.getOwnPropertyNames(Object.prototype);

afterEach(() => {
  expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(inherited);
  expect('escaped' in globalThis).toBe(false);
});

describe.for(NAMES)('%s', (name) => {
  test('is no variable, function, field or method of a rule', () => {
    for (const source of [name, `${name}()`, `evt.${name}`, `evt.Line.${name}()`, `evt.Overflow['${name}']`])
      expect(parserRig(`filter: ${source}\nstatics: [{meta: a, value: b}]`).faults).toHaveLength(1);
  });

  test('leads nowhere when a rule computes it', async () => {
    const rig = new RuleRig();
    const read = (owner: string): Promise<unknown> => rig.evaluate(`[${owner}][0]['' + '${name}']`);
    for (const owner of ['evt', 'evt.Line', 'evt.Time', 'evt.Appsec', '[]', "'text'"])
      expect(await read(owner)).toBeUndefined();
    expect([await read('evt.Meta'), await read('evt.Line.Labels'), await read('evt.Unmarshaled')]).toEqual([
      '',
      '',
      null,
    ]);
  });

  test('is an ordinary name for a capture, a static and a stash', async () => {
    const rig = parserRig(`grok: {pattern: '%{WORD:${name}}', apply_on: Line.Raw}
stash: [{name: ${name}, key: "'${name}'", value: evt.Parsed.${name}, ttl: 1m}]
statics:
- {target: evt.Line.Labels.${name}, expression: "GetFromStash('${name}', '${name}')"}
- {meta: ${name}, expression: evt.Line.Labels.${name}}`);
    expect(Object.entries((await rig.parse('plain')).copy().meta)).toEqual([[name, 'plain']]);
  });

  test('is no method, target, pattern or input of a parser', async () => {
    const rig = parserRig(`statics: [{method: ${name}, value: x}, {target: ${name}.escaped, value: x}]
---\nname: input\ngrok: {pattern: '%{GREEDYDATA:found}', apply_on: ${name}}
---\nname: pattern\ngrok: {name: ${name}, apply_on: Line.Raw}`);
    expect((await rig.parse('')).parsed.found).toBeUndefined();
    expect(rig.warnings).toEqual(Array(2).fill(expect.stringContaining('does nothing')));
    expect(rig.faults).toEqual([expect.stringContaining(`unknown grok pattern ${name}`)]);
  });

  test('is an ordinary key and group in a log line', async () => {
    const rig = scenarioRig(`type: leaky\ncapacity: 1\nleakspeed: 1m\ngroupby: evt.Meta.${name}
scope: {type: user, expression: evt.Meta.${name}}`);
    await rig.pour(`${name}=${name}`, 0, 0);
    expect(rig.alerts).toMatchObject([{ source: { value: name } }]);
    expect(rig.alerts[0]?.events[0]?.meta).toContainEqual({ key: name, value: name });
  });

  test('is an ordinary key in a JSON line', async () => {
    const rig = parserRig(`statics:
- {method: UnmarshalJSON, value: x}
- {meta: own, expression: evt.Unmarshaled.${name}.escaped}
- {meta: leaked, expression: evt.Unmarshaled.escaped}`);
    expect({ ...(await rig.parse(`{"${name}": {"escaped": "x"}}`)).meta }).toEqual({ own: 'x' });
  });
});

test.for([
  '";globalThis.escaped=1;"',
  "';globalThis.escaped=1;'",
  '*/globalThis.escaped=1/*',
  '\u2028globalThis.escaped=1',
])('%j stays text in a pattern, an expression and a line', async (text) => {
  const literal = JSON.stringify(text);
  const grok = { pattern: `\\Q${text}\\E%{INT:n}`, apply_on: 'Line.Raw' };
  const statics = [{ meta: 'copy', expression: literal }];
  const rig = parserRig(`grok: ${JSON.stringify(grok)}\nstatics: ${JSON.stringify(statics)}`);
  const { parsed, meta } = await rig.parse(`${text}7`);
  expect([parsed.n, meta.copy]).toEqual(['7', text]);
});

test('a YAML key named __proto__ sets no prototype', () => {
  const rig = scenarioRig('__proto__: {type: trigger, escaped: 1}');
  expect([rig.rules.scenarios, rig.faults]).toEqual([
    [],
    [expect.stringContaining('type: this key is required')],
  ]);
});
