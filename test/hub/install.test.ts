import { appendFileSync, existsSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { Outcome } from '../../src/engine/hub/library.js';
import { writeFiles } from '../support/rule-rig.js';
import { HubRig, nestedHub, scenario, snapshotOf } from './hub-rig.js';

const TOP = { collections: ['a/top'] };
const stepsOf = ({ steps }: Outcome) => steps.map(({ action, name }) => `${action} ${name}`);

test('a collection comes after its members, each of them once, as absolute links', async () => {
  const rig = await nestedHub();
  const outcome = await rig.hub.install({ collections: ['a/inner', 'a/other'] });
  expect(stepsOf(outcome)).toEqual(
    ['a/two', 'a/shared', 'a/inner', 'a/other'].flatMap((name) => [`download ${name}`, `enable ${name}`]),
  );
  expect(readlinkSync(rig.path('scenarios/two.yml'))).toBe(rig.path('hub/scenarios/a/two.yml'));
  rig.server.requests.length = 0;
  expect(await rig.hub.install({ collections: ['a/inner'] }, { force: true })).toMatchObject({
    steps: [],
    changed: false,
  });
  expect(rig.server.requests).toEqual([]);
});

test('a dry run writes nothing, not even the first index', async () => {
  const rig = await HubRig.start();
  rig.scenarios('a/one');
  expect(stepsOf(await rig.hub.install({ scenarios: ['a/one'] }, { dryRun: true }))).toEqual([
    'download a/one',
    'enable a/one',
  ]);
  expect(Object.keys(snapshotOf(rig.folder))).toEqual(['config.yaml']);
});

test('a download alone enables nothing, and an edit to it is not spared', async () => {
  const rig = await nestedHub();
  await rig.hub.install(TOP, { downloadOnly: true });
  await rig.hub.upgrade({ scenarios: ['a/spare'] });
  expect(await rig.states()).toEqual({});
  expect((await rig.item('scenarios', 'a/spare'))?.downloaded).toBe(true);
  appendFileSync(rig.path('hub/scenarios/a/one.yml'), '# mine');
  expect(stepsOf(await rig.hub.install({ scenarios: ['a/one'] }))).toEqual([
    'download a/one',
    'enable a/one',
  ]);
});

test.for(['install', 'upgrade'] as const)('%s spares a tainted item unless forced', async (verb) => {
  const rig = await nestedHub('a/top');
  appendFileSync(rig.path('scenarios/two.yml'), '# mine');
  rmSync(rig.path('scenarios/one.yml'));
  const before = rig.snapshot();
  await rig.hub[verb]({ ...TOP, scenarios: ['a/two'] });
  expect(rig.snapshot()).toEqual(before);
  expect(rig.warnings).toEqual([
    'scenarios:a/two is tainted (its file was edited); use --force to overwrite it',
    expect.stringMatching(/^collections:a\/top is tainted by collections:a\/inner, /),
  ]);
  expect(stepsOf(await rig.hub[verb](TOP, { force: true }))).toEqual(['enable a/one', 'download a/two']);
  expect((await rig.states())['a/top']).toBe('up-to-date');
});

test('not even force replaces a local item, or a file that has the name of a link', async () => {
  const rig = await nestedHub();
  const own = { 'scenarios/mine.yaml': scenario('a/two'), 'scenarios/one.yml': scenario('me/one') };
  writeFiles(own, rig.folder);
  await rig.hub.install(TOP, { force: true });
  expect(rig.snapshot()).toMatchObject(own);
  expect(existsSync(rig.path('scenarios/two.yml'))).toBe(false);
  expect(rig.warnings).toEqual([
    expect.stringContaining('a/one is not enabled, since scenarios/one.yml is taken'),
  ]);
});

test('of two authors who want one link, the first keeps it', async () => {
  const rig = await HubRig.start();
  rig.scenarios('a/same', 'b/same');
  await rig.hub.install({ scenarios: ['a/same', 'b/same'] });
  expect(await rig.states()).toEqual({ 'a/same': 'up-to-date' });
  expect(rig.warnings).toEqual([expect.stringContaining('b/same is not enabled')]);
});

test('an install mends links whose downloads were deleted', async () => {
  const rig = await nestedHub('a/other');
  rmSync(rig.path('hub'), { recursive: true });
  await rig.hub.install({ collections: ['a/other'] });
  expect(await rig.states()).toEqual({ 'a/other': 'up-to-date', 'a/shared': 'up-to-date' });
});

test('an unknown name stops all, unless it is to be ignored; an unknown member never does', async () => {
  const rig = await HubRig.start();
  rig.collection('a/c', { scenarios: ['a/absent'] });
  const names = { collections: ['a/c', '../../x'] };
  await expect(rig.hub.install(names)).rejects.toThrow("can't find '../../x' in collections");
  expect(await rig.states()).toEqual({});
  await rig.hub.install(names, { ignoreUnknown: true });
  expect(await rig.states()).toEqual({ 'a/c': 'up-to-date' });
  expect(rig.warnings.at(-1)).toBe('collections:a/c names scenarios:a/absent, which the index does not have');
});

test('an upgrade enables new members, and disables dropped ones that nothing else needs', async () => {
  const rig = await nestedHub('a/top', 'a/other');
  rig.collection('a/top', { scenarios: ['a/one', 'a/spare'] });
  await rig.hub.update();
  expect(stepsOf(await rig.hub.upgradeAll())).toEqual([
    'download a/spare',
    'enable a/spare',
    'download a/top',
    'disable a/two',
    'disable a/inner',
  ]);
  expect(Object.keys(await rig.states())).toEqual(['a/one', 'a/shared', 'a/spare', 'a/other', 'a/top']);
});

test('an upgrade keeps a member that moves, one that was edited, and the absence of one removed', async () => {
  const rig = await nestedHub('a/top');
  appendFileSync(rig.path('scenarios/shared.yml'), '# mine');
  rmSync(rig.path('scenarios/one.yml'));
  rig.collection('a/inner', { scenarios: [] });
  rig.collection('a/top', { scenarios: ['a/one', 'a/two'], collections: ['a/inner'] });
  await rig.hub.update();
  expect(stepsOf(await rig.hub.upgrade(TOP))).toEqual(['download a/inner', 'download a/top']);
  expect(rig.warnings).toEqual([
    'scenarios:a/shared has left its collection, but stays because it is tainted',
  ]);
});

test('an upgrade of one type leaves the others', async () => {
  const rig = await nestedHub('a/other');
  rig.collection('a/other', { scenarios: ['a/shared', 'a/one'] });
  rig.publish('scenarios', 'a/shared', scenario('a/new'));
  await rig.hub.update();
  expect((await rig.hub.upgradeAll('scenarios')).steps).toEqual([
    { action: 'download', type: 'scenarios', name: 'a/shared', version: '0.2', replaces: '0.1' },
  ]);
});

test.for<[string, (rig: HubRig) => unknown, RegExp]>([
  ['is not there', (rig) => rig.files.delete('scenarios/a/two.yml'), /a\/two: .* status 404/],
  [
    'has another digest',
    (rig) => rig.files.set('scenarios/a/two.yml', 'x: y'),
    /digest of version 0.2.*hub update/,
  ],
  [
    'has no digest',
    (rig) => Object.assign(rig.index.scenarios?.['a/two'] ?? {}, { version: '9' }),
    /no digest/,
  ],
  [
    'is too large',
    (rig) => rig.files.set('scenarios/a/two.yml', 'x'.repeat(2 ** 24 + 1)),
    /larger than 16 MiB/,
  ],
  ['is not YAML', (rig) => rig.publish('scenarios', 'a/two', 'a: ['), /two.yml:1: invalid YAML/],
  [
    'does not load',
    (rig) => rig.publish('scenarios', 'a/two', scenario('a/two', 'groupby: Nope()')),
    /would not load.*\n.*weir-\w+\/scenarios\/two.yml:5: .*Nope/,
  ],
  [
    'lacks its list',
    (rig) => rig.withList('a/two', 'list.txt'),
    /--allow-missing-data\n.*a\/two lacks .*list.txt .*404/,
  ],
])('an upgrade changes nothing if one item %s', async ([, spoil, cause]) => {
  const rig = await nestedHub('a/top');
  rig.withList('a/one', 'good.txt', 'x\n');
  rig.publish('scenarios', 'a/two', scenario('a/new'));
  rig.collection('a/top', { scenarios: ['a/one', 'a/spare'], collections: ['a/inner'] });
  spoil(rig);
  await rig.hub.update();
  const before = rig.snapshot();
  await expect(rig.hub.upgradeAll()).rejects.toThrow(cause);
  expect(rig.snapshot()).toEqual(before);
});

test('a rule that was broken before does not hold up an install, but one that it would break does', async () => {
  const rig = await HubRig.start();
  const parser = (name: string, more: string) =>
    `name: ${name}\n${more}\ngrok: {pattern: "%{SHARED}", apply_on: message}`;
  rig.publish('parsers', 'a/p', parser('a/p', 'pattern_syntax: {SHARED: x}'), { stage: 's01-parse' });
  writeFiles(
    {
      'scenarios/broken.yaml': 'name: me/broken\ntype: nope',
      'parsers/s02-enrich/mine.yaml': parser('me/p', ''),
    },
    rig.folder,
  );
  await rig.hub.install({ parsers: ['a/p'] });
  rig.publish('parsers', 'a/p', 'name: a/p\nstatics: [{meta: a, value: b}]', { stage: 's01-parse' });
  await rig.hub.update();
  await expect(rig.hub.upgradeAll()).rejects.toThrow(/mine.yaml:3: .*SHARED/);
});

test('content in the index needs no request, and is checked like a download', async () => {
  const rig = await HubRig.start();
  const embed = (name: string, content: string) =>
    Object.assign(rig.publish('scenarios', name, scenario(name)), { content });
  embed('a/coded', btoa(scenario('a/coded')));
  embed('a/plain', scenario('a/plain'));
  embed('a/wrong', btoa('x: y'));
  await rig.hub.update({ withContent: true });
  await rig.hub.install({ scenarios: ['a/coded', 'a/plain'] });
  await expect(rig.hub.install({ scenarios: ['a/wrong'] })).rejects.toThrow('digest');
  expect(readFileSync(rig.path('scenarios/coded.yml'), 'utf8')).toBe(scenario('a/coded'));
  expect(rig.server.requests.map(({ url }) => url)).toEqual(['/master/.index.json?with_content=true']);
});

test('an update says whether the index changed, and keeps it if the answer is no index', async () => {
  const rig = await nestedHub('a/other');
  expect(await rig.hub.update()).toBe(false);
  expect(rig.server.requests.at(-1)?.headers['if-none-match']).toMatch(/^[\da-f]{64}$/);
  rig.scenarios('a/new');
  expect(await rig.hub.update()).toBe(true);
  for (const answer of ['<html>', '{"message": "slow down"}', '']) {
    rig.server.answer = (_, response) => response.end(answer);
    await expect(rig.hub.update()).rejects.toThrow("the hub's answer is not a usable hub index");
  }
  expect(await rig.item('scenarios', 'a/new')).toBeDefined();
});

test('commands at the same time take turns', async () => {
  const rig = await nestedHub();
  const outcomes = await Promise.all(
    ['a/top', 'a/other', 'a/inner'].map((name) => rig.open().install({ collections: [name] })),
  );
  expect(outcomes.flatMap(stepsOf).filter((step) => step === 'enable a/shared')).toHaveLength(1);
  expect(Object.values(await rig.states())).toEqual(Array(6).fill('up-to-date'));
});

test('a folder that ran without built-in rules stays without them', async () => {
  const rig = await HubRig.start();
  for (const name of ['a/p', 'a/q'])
    rig.publish('parsers', name, `name: ${name}\nstatics: [{meta: a, value: b}]`, { stage: 's00-raw' });
  await rig.hub.install({ parsers: ['a/p'] });
  rmSync(rig.path('keep-built-in-rules'));
  await rig.hub.install({ parsers: ['a/q'] });
  expect(existsSync(rig.path('keep-built-in-rules'))).toBe(false);
});
