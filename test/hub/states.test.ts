import { appendFileSync, copyFileSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/rule-rig.js';
import { HubRig, nestedHub, scenario, sha256 } from './hub-rig.js';

test('an old version is outdated, and so are the collections above it', async () => {
  const rig = await nestedHub('a/top');
  rig.publish('scenarios', 'a/two', scenario('a/two', '# new'));
  expect((await rig.states())['a/top']).toBe('up-to-date');
  await rig.hub.update();
  expect(await rig.states()).toEqual({
    'a/one': 'up-to-date',
    'a/shared': 'up-to-date',
    'a/two': 'outdated',
    'a/inner': 'outdated',
    'a/top': 'outdated',
  });
  expect(await rig.item('scenarios', 'a/two')).toMatchObject({
    localVersion: '0.1',
    version: '0.2',
    localHash: sha256(scenario('a/two')),
  });
});

test('of the versions with one digest the highest counts, by number', async () => {
  const rig = await HubRig.start();
  for (let i = 0; i < 10; i++) rig.scenarios('a/one');
  await rig.hub.install({ scenarios: ['a/one'] });
  rig.publish('scenarios', 'a/one', scenario('a/new'));
  await rig.hub.update();
  expect((await rig.item('scenarios', 'a/one'))?.localVersion).toBe('0.10');
});

test('an edited or missing member taints the installed collections above it', async () => {
  const rig = await nestedHub('a/top');
  appendFileSync(rig.path('scenarios/shared.yml'), '# mine');
  rmSync(rig.path('scenarios/one.yml'));
  expect(await rig.item('scenarios', 'a/shared')).toMatchObject({
    localVersion: '?',
    taintedBy: ['scenarios:a/shared'],
  });
  expect((await rig.item('collections', 'a/top'))?.taintedBy).toEqual([
    'collections:a/inner',
    'scenarios:a/one',
    'scenarios:a/shared',
  ]);
  expect(await rig.item('collections', 'a/other')).toMatchObject({ status: 'not-installed', taintedBy: [] });
});

test('membership is transitive, and counts collections that are not installed', async () => {
  const rig = await nestedHub();
  expect((await rig.item('scenarios', 'a/shared'))?.belongsTo).toEqual(['a/inner', 'a/other', 'a/top']);
});

test('a regular file is local even if it is an exact copy, and so is a link that leaves the hub', async () => {
  const rig = await nestedHub('a/inner');
  rmSync(rig.path('scenarios/two.yml'));
  copyFileSync(rig.path('hub/scenarios/a/two.yml'), rig.path('scenarios/two.yml'));
  symlinkSync(`${writeFiles({ 'x.yaml': scenario('me/linked') })}/x.yaml`, rig.path('scenarios/x.yaml'));
  writeFiles(
    { 'scenarios/deep/nameless.yaml': 'a: [', 'scenarios/.git/x.yaml': '', 'scenarios/notes.txt': '' },
    rig.folder,
  );
  expect(await rig.states()).toEqual({
    'a/inner': 'up-to-date',
    'a/shared': 'up-to-date',
    'a/two': 'local',
    'deep/nameless.yaml': 'local',
    'me/linked': 'local',
  });
  expect(rig.warnings).toEqual([expect.stringContaining('nameless.yaml:1: invalid YAML')]);
  expect(await rig.item('scenarios', 'a/two')).toMatchObject({
    localVersion: '',
    localHash: '',
    upToDate: true,
  });
});

test('a link is known by its target, under any name, but only in its own stage', async () => {
  const rig = await HubRig.start();
  rig.publish('parsers', 'a/p', 'name: a/p\nstatics: [{meta: a, value: b}]', { stage: 's01-parse' });
  await rig.hub.install({ parsers: ['a/p'] });
  renameSync(rig.path('parsers/s01-parse/p.yml'), rig.path('parsers/s01-parse/00-first.yaml'));
  expect(await rig.states()).toEqual({ 'a/p': 'up-to-date' });
  renameSync(rig.path('parsers/s01-parse'), rig.path('parsers/s02-enrich'));
  expect(await rig.states()).toEqual({});
});

test('links to nothing, in a circle or to a withdrawn item are passed over with a warning', async () => {
  const rig = await nestedHub('a/other');
  symlinkSync('nowhere', rig.path('scenarios/gone.yaml'));
  symlinkSync('loop.yaml', rig.path('scenarios/loop.yaml'));
  delete rig.index.scenarios?.['a/shared'];
  await rig.hub.update();
  expect(await rig.states()).toEqual({ 'a/other': 'up-to-date' });
  expect(rig.warnings).toEqual([
    expect.stringMatching(/^scenarios\/gone.yaml is a link to nothing/),
    expect.stringMatching(/^scenarios\/loop.yaml is a link to nothing/),
    expect.stringMatching(/^scenarios\/shared.yml is no item of the index/),
  ]);
});

test('a hub folder whose subfolders are links to a read-only copy is read', async () => {
  const rig = await nestedHub();
  symlinkSync(`${rig.checkout()}/scenarios`, rig.path('hub/scenarios'));
  mkdirSync(rig.path('scenarios'));
  symlinkSync(rig.path('hub/scenarios/a/one.yml'), rig.path('scenarios/one.yml'));
  expect(await rig.states()).toEqual({ 'a/one': 'up-to-date' });
});

test('names are case-sensitive, and unique only within a type', async () => {
  const rig = await nestedHub();
  rig.collection('a/one', { scenarios: ['a/two'] });
  await rig.hub.update();
  await rig.hub.install({ scenarios: ['a/one'] });
  expect((await rig.item('collections', 'a/one'))?.installed).toBe(false);
  await expect(rig.item('scenarios', 'A/one')).rejects.toThrow(
    `can't find 'A/one' in scenarios; did you mean "a/one"?`,
  );
  await expect(rig.item('scenarios', '__proto__')).rejects.toThrow("can't find");
});
