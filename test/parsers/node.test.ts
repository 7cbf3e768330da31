import { describe, expect, test } from 'vitest';
import { parserRig, RuleRig, secondsIn } from '../support/rule-rig.js';

const grok = (pattern: string): string => `grok: {pattern: '${pattern}', apply_on: Line.Raw}`;
const marks = (key: string): string => `statics: [{meta: ${key}, value: set}]`;
const [HIT, MISS] = [grok('%{INT:n}'), grok('never %{INT:n}')];

test.for<[string, string, boolean]>([
  ['its filter is false', `filter: 'false'\n${HIT}`, false],
  ['its filter fails', `filter: evt.Unmarshaled.a.b == 1\n${HIT}`, false],
  ['its filter is no condition', `filter: evt.Line.Raw\n${HIT}`, false],
  ['its grok captures nothing', grok('%{INT}'), false],
  ['its grok reads an absent field', 'grok: {pattern: "%{DATA:a}", apply_on: absent}', false],
  ['its grok reads a number', 'grok: {pattern: "^%{INT:a}.500000$", expression: 3 / 2}', true],
  ['its grok failed and a child succeeded', `${MISS}\nnodes: [{${HIT}}]`, true],
  ['its grok matched and a child failed', `${HIT}\nnodes: [{${MISS}}]`, true],
  ['its last child failed', `nodes: [{${HIT}}, {${MISS}}]`, false],
  ['it stops at the first child to succeed', `onsuccess: next_stage\nnodes: [{${HIT}}, {${MISS}}]`, true],
])('the outcome of a node when %s', async ([, keys, succeeds]) => {
  const rig = parserRig(keys);
  expect(rig.faults).toEqual([]);
  expect((await rig.parse('42')).passedAllStages).toBe(succeeds);
});

test('what a failed node changed stays', async () => {
  const event = await parserRig(`nodes: [{${HIT}}, {${MISS}}]\n${marks('parent')}`).parse('42');
  expect([event.parsed.n, event.meta.parent]).toEqual(['42', undefined]);
});

describe('stages', () => {
  const node = (name: string, keys = ''): string => `name: ${name}\n${marks(name)}\n${keys}`;
  const NEXT = 'onsuccess: next_stage';

  test('files run by name, until one moves the event on', async () => {
    const event = await new RuleRig({
      'parsers/s00-raw/c.yaml': node('c'),
      'parsers/s00-raw/b.yml': node('b', NEXT),
      'parsers/s00-raw/a.yaml': node('a'),
      'parsers/s05-empty/notes.txt': '',
      'parsers/s09-own/d.yaml': `${node('d')}\n---\n${node('e')}`,
    }).parse('');
    expect([Object.keys(event.meta), event.passedAllStages]).toEqual([['a', 'b', 'd', 'e'], true]);
  });

  test.for([
    ['no node moves it on', '', ''],
    ['no node of the last stage succeeds', NEXT, MISS],
  ])('an event is dropped if %s', async ([, first, last]) => {
    const rig = new RuleRig({
      'parsers/s00/a.yaml': node('a', first),
      'parsers/s01/b.yaml': node('b', last),
    });
    expect((await rig.parse('')).passedAllStages).toBe(false);
  });

  test('next_stage on both a child and its parent skips a stage', async () => {
    const event = await new RuleRig({
      'parsers/s00/a.yaml': node('a', `${NEXT}\nnodes: [{${NEXT}, ${HIT}}]`),
      'parsers/s01/b.yaml': node('b', NEXT),
      'parsers/s02/c.yaml': node('c'),
    }).parse('1');
    expect(Object.keys(event.meta)).toEqual(['a', 'c']);
  });

  test('a document without a name is skipped', () => {
    const rig = new RuleRig({ 'parsers/s00/a.yaml': marks('a') });
    expect([rig.rules.parsers.isEmpty, rig.warnings]).toEqual([
      true,
      [expect.stringContaining('has no name')],
    ]);
  });

  test('patterns are shared between files, and a pattern folder replaces base ones', async () => {
    const event = await new RuleRig({
      'patterns/own': '# a comment\nINT x+\n',
      'parsers/s00/a.yaml': node('a', 'pattern_syntax: {SHARED: "%{INT}y"}'),
      'parsers/s00/b.yaml': node('b', `pattern_syntax: {SHARED: z}\n${grok('%{SHARED:found}')}`),
    }).parse('z 1y xxy');
    expect(event.parsed.found).toBe('xxy');
  });
});

describe('whitelists', () => {
  const keys = `
nodes: [{${grok('%{NOTSPACE:ip}')}, statics: [{meta: source_ip, expression: evt.Parsed.ip}]}]
---
name: list
whitelist:
  reason: ours
  ip: [192.0.2.1]
  cidr: ['2001:db8::/32']
  expression: [evt.Line.Raw, evt.Line.Raw endsWith 'friend', evt.Unmarshaled.a.b, 'true']
${marks('listed')}`;

  test.for<[string, boolean]>([
    ['192.0.2.1', true],
    ['::ffff:192.0.2.1', true],
    ['2001:DB8::7', true],
    ['192.0.2.2 friend', true],
    ['192.0.2.2', false],
  ])('%s is listed: %s', async ([text, isListed]) => {
    const { whitelistReason, meta, passedAllStages } = await parserRig(keys).parse(text);
    expect([whitelistReason, meta.listed]).toEqual(isListed ? ['ours', 'set'] : [undefined, undefined]);
    expect(passedAllStages).toBe(true);
  });

  test('a listed event reaches no scenario', async () => {
    const rig = parserRig(keys, { 'scenarios/a.yaml': "{type: trigger, name: a, filter: 'true'}" });
    await rig.pour('192.0.2.1', 0);
    await rig.pour('192.0.2.2', 0);
    expect(rig.alerts.map(({ source }) => source.value)).toEqual(['192.0.2.2']);
  });
});

test('a stash keeps its most recently used values until their ttl', async () => {
  const rig = parserRig(`${grok('%{WORD:k} %{WORD:v}')}
stash: [{name: s, key: evt.Parsed.k, value: evt.Parsed.v, ttl: 10s, size: 2, strategy: LFU}]`);
  const stashed = (): Promise<unknown> => rig.evaluate("map(['a', 'b', 'c'], GetFromStash('s', #))");
  for (const text of ['a 1', 'b 2', 'c 3']) await rig.parse(text);
  expect(await stashed()).toEqual(['', '2', '3']);
  await rig.evaluate("SetInStash('s', 'b', 'longer', duration('1m'))");
  rig.now = secondsIn(10);
  expect(await stashed()).toEqual(['', 'longer', '']);
  expect(await rig.evaluate("SetInStash('undeclared', 'a', 'b', duration('1m'))")).toBeUndefined();
});

describe('a broken parser', () => {
  test.for([
    [grok('%{NUMBR:n}'), /test\.yaml:2: unknown grok pattern NUMBR.*NUMBER/],
    [grok('(?=a)'), /test\.yaml:2: invalid pattern/],
    ['grok: {pattern: a}', /needs apply_on or an expression/],
    ['filter: "true"', /this node does nothing/],
    [`${HIT}\nonsuccess: next`, /test\.yaml:3: onsuccess: "next" is not one of/],
    [`nodes:\n  - ${HIT}\n  - statcs: []`, /test\.yaml:4: unknown key "statcs"/],
    ['whitelist: {cidr: [10.0.0.0/33]}', /is not an IP address or a range/],
    ['statics: [{value: a}]', /a static needs one of/],
    [`${HIT}\nformat: 4.0`, /format "4.0"/],
    [`${HIT}\ndata: [{dest_file: ../x, type: string}]`, /outside the data folder/],
  ] as const)('%j is reported and left out', async ([keys, message]) => {
    const rig = parserRig(`${keys}\n---\nname: sound\n${marks('sound')}`);
    expect(rig.faults).toEqual([expect.stringMatching(message)]);
    expect((await rig.parse('')).meta.sound).toBe('set');
  });

  test('is shown with file, line and a caret', () => {
    const [fault = ''] = parserRig(`${HIT}\nfilter: evt.Parsd.program == 'a'`).faults;
    const [heading, excerpt = '', caret = ''] = fault.split('\n');
    expect(heading).toMatch(/^parsers\/s00-raw\/test\.yaml:3: event has no field Parsd.*Parsed/);
    expect(excerpt.slice(caret.indexOf('^'))).toMatch(/^\.?Parsd\.program/);
  });
});
