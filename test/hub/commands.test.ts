import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ITEM_TYPES } from '../../src/hub/types.js';
import { serve } from '../blocklists/list-rig.js';
import { writeFiles } from '../support/rule-rig.js';
import { HubRig, nestedHub, scenario, sha256 } from './hub-rig.js';

test('a plan is shown by action, or raw in the order of its steps', async () => {
  const rig = await nestedHub();
  expect(await rig.out('collections install a/other --dry-run -o raw')).toBe(
    'download scenarios:a/shared\nenable scenarios:a/shared\ndownload collections:a/other\nenable collections:a/other\n',
  );
  expect(await rig.run('collection install a/other')).toEqual({
    status: 0,
    out: 'Action plan:\ndownload\n  scenarios: a/shared (0.1)\n  collections: a/other (0.1)\nenable\n  scenarios: a/shared\n  collections: a/other\n',
    log: expect.stringContaining('reload'),
  });
  expect(await rig.run('hub upgrade')).toEqual({
    status: 0,
    out: 'Nothing to install or remove.\n',
    log: '',
  });
  expect(JSON.parse(await rig.out('collections delete --all --purge -o json')).steps).toHaveLength(4);
});

test("lists have cscli's shapes and words", async () => {
  const rig = await nestedHub('a/inner');
  appendFileSync(rig.path('scenarios/two.yml'), '# mine');
  writeFiles({ 'scenarios/mine.yaml': scenario('B/mine') }, rig.folder);
  rig.publish('scenarios', 'a/shared', scenario('a/new'));
  expect((await rig.run('hub update')).log).toContain('weir hub upgrade');
  expect((await rig.out('scenarios list -a -o raw')).split('\n')).toEqual([
    'name,status,version,description',
    'a/one,"disabled,update-available",,',
    'a/shared,"enabled,update-available",0.1,',
    'a/spare,"disabled,update-available",,',
    'a/two,"enabled,tainted",?,',
    'B/mine,"enabled,local",,test',
    '',
  ]);
  expect(JSON.parse(await rig.out('scenarios list a/two -o json'))).toEqual({
    scenarios: [
      {
        name: 'a/two',
        local_version: '?',
        local_path: rig.path('scenarios/two.yml'),
        description: '',
        utf8_status: '⚠️  enabled,tainted',
        status: 'enabled,tainted',
      },
    ],
  });
  expect(Object.keys(JSON.parse(await rig.out('hub list -o json')))).toEqual(ITEM_TYPES);
  expect(await rig.out('hub list --status local,outdated -o raw')).toMatch(
    /^name,.*,type\na\/shared,.*,scenarios\nB\/mine,.*\n$/,
  );
  expect(await rig.out('hub search b/ TEST -o raw')).toMatch(/^name.*\nB\/mine.*\n$/);
  expect(await rig.out('hub list')).toMatch(/-\na\/inner .*\n├─ a\/two .*\n└─ a\/shared .*\nB\/mine .*\n$/);
});

test('inspect shows the state, the edit and the counters', async () => {
  const rig = await nestedHub('a/inner');
  const metrics = await serve((_, response) => response.end('cs_bucket_poured_total{name="a/two"} 7\n'));
  expect(await rig.out(`collections inspect a/inner -u ${metrics.url}`)).toMatch(
    /pour .*\n.*\na\/shared[ 0]+\na\/two +0 +0 +7 /,
  );
  expect(JSON.parse(await rig.out('scenarios inspect a/two -o json'))).toMatchObject({
    file_name: 'two.yml',
    versions: { '0.1': { digest: sha256(scenario('a/two')) } },
    belongs_to_collections: ['a/inner', 'a/top'],
    installed: true,
    downloaded: true,
    up_to_date: true,
    tainted: false,
    local: false,
  });
  appendFileSync(rig.path('scenarios/two.yml'), '# mine\n');
  expect(parse(await rig.out('collections inspect a/inner -o raw'))).toMatchObject({
    dependencies: { scenarios: ['a/two', 'a/shared'] },
    tainted_by: ['scenarios:a/two'],
  });
  expect(await rig.out('collections inspect a/inner --diff')).toMatch(/^--- a\/two 0.1\n.*\n\+# mine\n$/s);
  expect(await rig.out('scenarios inspect a/two --rev')).toContain('\n-# mine\n');
});

test('what is skipped exits with 0, and what is refused with 1', async () => {
  const rig = await nestedHub('a/inner');
  appendFileSync(rig.path('scenarios/two.yml'), '# mine');
  const commands = {
    'scenarios install a/two': 0,
    'scenarios upgrade --all': 0,
    'scenarios remove a/shared': 0,
    'waf-rules install a/none --ignore': 0,
    'collections remove a/inner': 1,
    'scenarios list a/none': 1,
    'scenarios remove': 1,
    'scenarios upgrade a/two --all': 1,
    'scenarios install a/one -i --dry-run': 1,
    'hub list --status broken': 1,
  };
  for (const [words, status] of Object.entries(commands))
    expect((await rig.run(words)).status, words).toBe(status);
});

test('the branch comes from the flag, the configuration or the default', async () => {
  const rig = await HubRig.start();
  expect(await rig.out('hub branch')).toBe('master\n');
  const cscli = { __hub_url_template__: `${rig.server.url}/%s/%s`, hub_branch: 'v1', hub_with_content: true };
  rig.write('config.yaml', JSON.stringify({ cscli }));
  await rig.out('hub update');
  await rig.out('hub update --branch', 'a?b');
  expect(rig.server.requests.map(({ url }) => url)).toEqual([
    '/v1/.index.json?with_content=true',
    '/a%3Fb/.index.json?with_content=true',
  ]);
  rig.write('config.yaml', JSON.stringify({ cscli: { __hub_url_template__: `${rig.server.url}/%s` } }));
  expect((await rig.run('hub update')).log).toContain('with two %s');
});

test("an index's text cannot drive the terminal", async () => {
  const rig = await HubRig.start();
  const entry = { ...rig.publish('scenarios', 'a/one', scenario('a/one')), description: '\u001b[2J\u009b' };
  rig.index.scenarios = { 'a/\u001b[2J': entry };
  await rig.hub.update();
  for (const words of ['scenarios install', 'scenarios inspect', 'scenarios list', 'hub search'])
    expect((await rig.out(words, 'a/\u001b[2J')).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
});
