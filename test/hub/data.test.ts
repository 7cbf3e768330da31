import { readFileSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/rule-rig.js';
import { HubRig, scenario } from './hub-rig.js';

const ONE = { scenarios: ['a/one'] };
const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000);
const listOf = (rig: HubRig) => readFileSync(rig.path('data/sub/list.txt'), 'utf8');

async function withList(content?: string): Promise<HubRig> {
  const rig = await HubRig.start();
  rig.withList('a/one', 'sub/list.txt', content);
  return rig;
}

test('a list comes with a download, and outlasts a purge', async () => {
  const rig = await withList('old\n');
  expect((await rig.hub.install(ONE, { downloadOnly: true })).dataFiles).toEqual([
    rig.path('data/sub/list.txt'),
  ]);
  await rig.hub.remove(ONE, { purge: true });
  expect(listOf(rig)).toBe('old\n');
});

test.for([
  { savedDaysAgo: 30, modifiedDaysAgo: 31, expected: 'old\n' },
  { savedDaysAgo: 2, modifiedDaysAgo: 1, expected: 'new\n' },
  { savedDaysAgo: 6, expected: 'old\n' },
  { savedDaysAgo: 8, expected: 'new\n' },
  { savedDaysAgo: 0, force: true, expected: 'new\n' },
])(
  'an upgrade refreshes a list by its dates: %j',
  async ({ savedDaysAgo, modifiedDaysAgo, force, expected }) => {
    const rig = await withList('old\n');
    await rig.hub.install(ONE);
    utimesSync(rig.path('data/sub/list.txt'), daysAgo(savedDaysAgo), daysAgo(savedDaysAgo));
    rig.lastModified = modifiedDaysAgo ? daysAgo(modifiedDaysAgo).toUTCString() : undefined;
    rig.files.set('list-of-a/one', 'new\n');
    expect((await rig.hub.upgradeAll(undefined, { force })).changed).toBe(expected === 'new\n');
    expect(listOf(rig)).toBe(expected);
  },
);

test('a list that is the same is only dated anew, and one that cannot be fetched stays', async () => {
  const rig = await withList('old\n');
  await rig.hub.install(ONE);
  utimesSync(rig.path('data/sub/list.txt'), daysAgo(9), daysAgo(9));
  expect((await rig.hub.upgradeAll()).changed).toBe(false);
  expect(statSync(rig.path('data/sub/list.txt')).mtimeMs).toBeGreaterThan(daysAgo(1).getTime());
  rig.files.delete('list-of-a/one');
  await rig.hub.upgradeAll(undefined, { force: true });
  expect(listOf(rig)).toBe('old\n');
  expect(rig.warnings).toEqual([expect.stringMatching(/list.txt stays as it is: .* 404/)]);
});

test('a list that was done without is fetched by the next upgrade', async () => {
  const rig = await withList();
  expect((await rig.hub.install(ONE, { allowMissingData: true })).missingData).toMatchObject([
    {
      path: rig.path('data/sub/list.txt'),
      neededBy: 'scenarios:a/one',
      cause: expect.stringContaining('404'),
    },
  ]);
  expect((await rig.hub.upgradeAll()).missingData).toHaveLength(1);
  rig.files.set('list-of-a/one', 'late\n');
  await rig.hub.upgradeAll();
  expect(listOf(rig)).toBe('late\n');
});

test('local items get their lists too, and one without a source is left to the user', async () => {
  const rig = await withList('listed\n');
  const data = `data: [{dest_file: sub/list.txt, source_url: "${rig.server.url}/lists/list-of-a/one"}, {dest_file: own.txt}]`;
  writeFiles(
    { 'scenarios/mine.yaml': scenario('me/mine', data), 'scenarios/broken.yaml': 'data: 1' },
    rig.folder,
  );
  await rig.hub.upgradeAll();
  expect(listOf(rig)).toBe('listed\n');
  expect(rig.warnings).toEqual([
    expect.stringContaining('broken.yaml:1: data: expected a list'),
    'scenarios:me/mine lacks data/own.txt: it has no source, and is for you to supply',
  ]);
});

test('a checkout needs no request, and names the lists that it lacks', async () => {
  const rig = await withList('remote\n');
  rig.withList('a/two', 'absent.txt', 'remote\n');
  const from = rig.checkout({ 'data/sub/list.txt': 'brought\n' });
  await rig.open({ from }).install({ scenarios: ['a/one', 'a/two'] });
  expect(await rig.states()).toEqual({ 'a/one': 'up-to-date', 'a/two': 'up-to-date' });
  expect(listOf(rig)).toBe('brought\n');
  expect(rig.warnings).toEqual([
    expect.stringContaining(`lacks data/absent.txt (${rig.server.url}/lists/list-of-a/two)`),
  ]);
  await rig
    .open({ from, dataFrom: writeFiles({ 'absent.txt': '', 'sub/list.txt': 'newer\n' }) })
    .upgradeAll();
  expect(listOf(rig)).toBe('newer\n');
  expect(rig.server.requests).toEqual([]);
});
