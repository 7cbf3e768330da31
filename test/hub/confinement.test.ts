import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { shippedPath } from '../../src/config/shipped.js';
import { openHub } from '../../src/engine/hub/library.js';
import { writeFiles } from '../support/rule-rig.js';
import { scratchFolder } from '../support/scratch.js';
import { HubRig, nestedHub, scenario } from './hub-rig.js';

const ONE = { scenarios: ['a/one'] };

test.for<[object | null, string]>([
  [{ path: '../x.yaml' }, 'is not that of a YAML file inside parsers/'],
  [{ path: 'parsers/../../x.yaml' }, 'is not that of'],
  [{ path: '/parsers/x.yaml' }, 'is not that of'],
  [{ path: 'parsers/..\\x.yaml' }, 'is not that of'],
  [{ path: 'parsers/x\0.yaml' }, 'is not that of'],
  [{ path: 'scenarios/a/x.yaml' }, 'is not that of'],
  [{ path: 'parsers/x.sh' }, 'is not that of'],
  [{ path: undefined }, 'parsers: a/p: path: '],
  [{ stage: '..' }, 'is not the name of a folder'],
  [{ stage: 'a/b' }, 'is not the name of a folder'],
  [{ stage: undefined }, 'is not the name of a folder'],
  [{ path: 'parsers/s01-parse/a/q.yml' }, 'two items have the path'],
  [null, 'parsers: a/p: '],
])('an index with the entry %j is refused', async ([change, cause]) => {
  const rig = await HubRig.start();
  rig.publish('parsers', 'a/q', '', { stage: 's01-parse' });
  const entry = rig.publish('parsers', 'a/p', '', { stage: 's01-parse' });
  Object.assign(rig.index.parsers ?? {}, { 'a/p': change && { ...entry, ...change } });
  await expect(rig.hub.install({ parsers: ['a/p'] })).rejects.toThrow(cause);
  expect(readdirSync(rig.path('hub'))).toEqual(['.weir-lock']);
});

test('collections may neither hold each other nor nest without end', async () => {
  const rig = await HubRig.start();
  for (let i = 0; i < 40; i++) rig.collection(`a/${i}`, { collections: [`a/${i - 1}`] });
  await expect(rig.hub.update()).rejects.toThrow('nest more than 32 deep');
  rig.collection('a/0', { collections: ['a/1'] });
  await expect(rig.hub.update()).rejects.toThrow('collections hold each other: a/0 > a/1 > a/0');
});

test.for(['../x', 'a/../../x', '/x', '.', 'a/', '.hidden'])('the dest_file %s is refused', async (file) => {
  const rig = await HubRig.start();
  rig.withList('a/one', file, 'x\n');
  await expect(rig.hub.install(ONE)).rejects.toThrow(
    /one.yml:\d+: data.dest_file: must name a visible file inside/,
  );
});

test.for([
  'weir.db',
  'weir.db-wal',
  'weir-captcha.key',
  'crowdsec.db',
  'config.yaml.local',
  'patterns/x',
  'hub/x',
  'acquis.d/x.yaml',
])("a data file may not be Weir's own %s, where the two share a folder", async (file) => {
  const rig = await HubRig.start();
  rig.write('config.yaml', JSON.stringify({ config_paths: { data_dir: rig.folder } }));
  rig.withList('a/one', file, 'x\n');
  await expect(rig.open({ from: rig.checkout() }).install(ONE)).rejects.toThrow("one of Weir's own files");
});

test.for(['file:///list.txt', 'lists.example/list.txt'])('the source_url %s is refused', async (url) => {
  const rig = await HubRig.start();
  rig.publish('scenarios', 'a/one', scenario('a/one', `data: [{dest_file: x, source_url: "${url}"}]`));
  await expect(rig.hub.install(ONE)).rejects.toThrow('must be an http or https URL');
});

test.for(['hub/scenarios', 'hub/scenarios/a', 'data/sub', 'parsers/s01-parse'])(
  'nothing is written through a link at %s',
  async (link) => {
    const rig = await HubRig.start();
    rig.withList('a/one', 'sub/deeper/list.txt', 'x\n');
    rig.publish('parsers', 'a/p', 'name: a/p', { stage: 's01-parse' });
    const outside = scratchFolder();
    mkdirSync(dirname(rig.path(link)), { recursive: true });
    symlinkSync(outside, rig.path(link));
    await expect(rig.hub.install({ ...ONE, parsers: ['a/p'] })).rejects.toThrow(
      'a link on its way leads out of',
    );
    expect(readdirSync(outside)).toEqual([]);
  },
);

test('a link in the place of a download or a list is replaced, and its target left alone', async () => {
  const rig = await HubRig.start();
  rig.withList('a/one', 'list.txt', 'x\n');
  const outside = join(writeFiles({ file: 'mine' }), 'file');
  for (const link of ['hub/scenarios/a/one.yml', 'data/list.txt'].map((name) => rig.path(name))) {
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(outside, link);
  }
  await rig.hub.install(ONE, { force: true });
  expect(rig.snapshot()['data/list.txt']).toBe('x\n');
  expect(readFileSync(outside, 'utf8')).toBe('mine');
});

test('a link in a checkout cannot bring in a file from elsewhere', async () => {
  const rig = await nestedHub();
  const from = rig.checkout();
  rmSync(join(from, 'scenarios/a/one.yml'));
  symlinkSync(join(rig.checkout(), 'scenarios/a/one.yml'), join(from, 'scenarios/a/one.yml'));
  await expect(rig.open({ from }).install(ONE)).rejects.toThrow('is a link that leads out of');
});

test("nothing is installed into Weir's own folder", async () => {
  const hub = openHub({ config: shippedPath('config/config.yaml'), from: (await nestedHub()).checkout() });
  await expect(hub.install(ONE)).rejects.toThrow('run "weir setup"');
  await expect(hub.update()).rejects.toThrow('run "weir setup"');
  expect(readdirSync(shippedPath('config'))).not.toContain('hub');
});
