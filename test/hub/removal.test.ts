import { appendFileSync, renameSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/rule-rig.js';
import { type HubRig, nestedHub, scenario } from './hub-rig.js';

const TOP = { collections: ['a/top'] };
const installed = async (rig: HubRig) => Object.keys(await rig.states());
const downloaded = async (rig: HubRig) =>
  (await rig.hub.list()).filter((item) => item.downloaded).map(({ name }) => name);

test('a collection takes its members along, but for what another needs', async () => {
  const rig = await nestedHub('a/top', 'a/other');
  await rig.hub.remove(TOP);
  expect(await rig.states()).toEqual({ 'a/shared': 'up-to-date', 'a/other': 'up-to-date' });
  expect(await downloaded(rig)).toHaveLength(6);
  await rig.hub.remove(TOP, { purge: true });
  expect(await downloaded(rig)).toEqual(['a/shared', 'a/other']);
});

test('collections removed together do not keep members for each other', async () => {
  const rig = await nestedHub('a/top', 'a/other');
  await rig.hub.remove({ collections: ['a/inner', 'a/other', 'a/top'] });
  expect(await installed(rig)).toEqual([]);
});

test('a member goes only by force, and taints its collection', async () => {
  const rig = await nestedHub('a/top');
  expect((await rig.hub.remove({ collections: ['a/inner'] })).steps).toEqual([]);
  expect(rig.warnings).toEqual(['collections:a/inner belongs to a/top; use --force to remove it anyway']);
  await rig.hub.remove({ collections: ['a/inner'] }, { force: true });
  expect(await rig.states()).toEqual({ 'a/one': 'up-to-date', 'a/top': 'tainted' });
});

test('a tainted item stops the whole removal, unless forced', async () => {
  const rig = await nestedHub('a/top');
  appendFileSync(rig.path('scenarios/two.yml'), '# mine');
  await expect(rig.hub.remove(TOP)).rejects.toThrow('scenarios:a/two is tainted');
  expect(await installed(rig)).toHaveLength(5);
  await rig.hub.remove(TOP, { force: true });
  expect(await installed(rig)).toEqual([]);
});

test('the members of an outdated collection are those of its own file', async () => {
  const rig = await nestedHub('a/other');
  await rig.hub.install({ scenarios: ['a/spare'] });
  rig.collection('a/other', { scenarios: ['a/spare'] });
  await rig.hub.update();
  await rig.hub.remove({ collections: ['a/other'] });
  expect(await installed(rig)).toEqual(['a/spare']);
});

test('a collection that is not installed takes no installed member along', async () => {
  const rig = await nestedHub();
  await rig.hub.install({ scenarios: ['a/one'] });
  await rig.hub.remove(TOP, { purge: true });
  expect(await installed(rig)).toEqual(['a/one']);
});

test('local items stay, and a local collection keeps its members', async () => {
  const rig = await nestedHub('a/inner');
  writeFiles(
    { 'collections/mine.yaml': 'scenarios: [a/two]', 'scenarios/mine.yaml': scenario('me/mine') },
    rig.folder,
  );
  await rig.hub.remove({ collections: ['a/inner'], scenarios: ['me/mine'] }, { force: true, purge: true });
  expect(await installed(rig)).toEqual(['a/two', 'me/mine', 'mine.yaml']);
  expect(rig.warnings).toEqual([
    'scenarios:me/mine is a local item; to remove it, delete scenarios/mine.yaml',
  ]);
});

test('all of a type go, whatever holds them', async () => {
  const rig = await nestedHub('a/top');
  await rig.hub.install({ scenarios: ['a/spare'] }, { downloadOnly: true });
  await rig.hub.removeAll('scenarios', { purge: true });
  expect(await downloaded(rig)).toEqual(['a/inner', 'a/top']);
});

test('a renamed link is removed, and one by way of another link is not', async () => {
  const rig = await nestedHub();
  await rig.hub.install({ scenarios: ['a/one', 'a/two'] });
  renameSync(rig.path('scenarios/one.yml'), rig.path('scenarios/renamed.yaml'));
  renameSync(rig.path('scenarios/two.yml'), rig.path('between'));
  symlinkSync('../between', rig.path('scenarios/two.yml'));
  await rig.hub.remove({ scenarios: ['a/one'] });
  await expect(rig.hub.remove({ scenarios: ['a/two'] })).rejects.toThrow("isn't managed by hub");
  expect(await installed(rig)).toEqual(['a/two']);
});
