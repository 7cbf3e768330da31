import { appendFileSync, existsSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { unitText } from '../../src/setup/service-unit.js';
import { CommandRig } from '../cli/command-rig.js';
import { requires, SHARED } from '../support/requirements.js';
import { scratchFolder } from '../support/scratch.js';

const source = (filename: string) => ({ source: 'file', filename, labels: { type: 'web' } });
const planOf = (...setup: object[]) => JSON.stringify({ setup });
const documentsOf = (text: string) => parseAllDocuments(text).map((document) => document.toJS());

test('the plan of detect, as JSON or YAML, is what validate and datasources take', async () => {
  const rig = new CommandRig();
  const services = {
    b: { datasource: source('b.log') },
    a: { datasource: source('a.log') },
    c: { when: ['false'] },
  };
  const rules = rig.write('detect.yaml', JSON.stringify({ version: '1.0', detect: services }));
  expect(await rig.out('setup detect --list-supported-services --detect-config', rules)).toBe('a\nb\nc\n');
  for (const flags of [[], ['--yaml']]) {
    const plan = rig.write('plan', await rig.out('setup detect --detect-config', rules, ...flags));
    expect(await rig.run('setup validate', plan)).toEqual({
      status: 0,
      out: '',
      log: 'the plan is valid: 2 services\n',
    });
    expect(documentsOf(await rig.out('setup datasources', plan))).toEqual([source('a.log'), source('b.log')]);
  }
});

test('--to-dir rewrites only what is its own and has changed', async () => {
  const [rig, folder] = [new CommandRig(), scratchFolder()];
  const write = (log: string, ...flags: string[]) => {
    const entries = ['a', 'b', 'c'].map((name) => ({ detected_service: name, datasource: source(log) }));
    return rig.run('setup datasources', rig.write('plan', planOf(...entries)), '--to-dir', folder, ...flags);
  };
  const [a, b, c] = ['a', 'b', 'c'].map((name) => join(folder, `setup.${name}.yaml`)) as [
    string,
    string,
    string,
  ];
  const logs = () => [a, b, c].map((path) => documentsOf(readFileSync(path, 'utf8'))[0].filename);
  symlinkSync(rig.write('mine.yaml', 'filename: mine.log'), c);
  await write('one.log');
  const { ino, mtimeMs } = statSync(a);
  await write('one.log');
  expect(statSync(a)).toMatchObject({ ino, mtimeMs });

  appendFileSync(b, '# mine\n');
  expect((await write('two.log')).log).toContain('setup.b.yaml is not as setup wrote it, so it stays');
  expect(logs()).toEqual(['two.log', 'one.log', 'mine.log']);
  await write('two.log', '--force');
  expect(logs()).toEqual(['two.log', 'two.log', 'two.log']);
});

test('install-acquisition writes to acquis.d, and services with one file name share it', async () => {
  const rig = new CommandRig();
  const entries = ['a.log', 'b.log'].map((log) => ({
    acquisition_spec: { filename: 'web.yaml', datasource: source(log) },
  }));
  const plan = rig.write('plan', planOf(...entries));
  expect((await rig.run('setup install-acquisition --dry-run', plan)).log).toBe(
    'would write acquis.d/setup.web.yaml\n',
  );
  expect(readdirSync(rig.folder)).not.toContain('acquis.d');
  await rig.out('setup install-acquisition', plan);
  const written = readFileSync(join(rig.folder, 'acquis.d/setup.web.yaml'), 'utf8');
  expect(documentsOf(written)).toEqual([source('a.log'), source('b.log')]);
});

test.each([
  [
    { detected_service: 'b', datasource: { ...source('b.log'), filenamez: [] } },
    'plan:1: unknown key "filenamez"',
  ],
  [{ detected_service: 'b', datasource: { filename: 'b.log' } }, 'say what type of log this is'],
  [{ detected_service: '../b', datasource: source('b.log') }, 'cannot be the name of a file'],
  [{ datasource: source('b.log') }, 'needs a detected_service'],
  [{ install: {}, hub_spec: {} }, 'use either install'],
])('nothing is written from a plan with %j', async (entry, message) => {
  const [rig, folder] = [new CommandRig(), scratchFolder()];
  const plan = rig.write('plan', planOf({ detected_service: 'a', datasource: source('a.log') }, entry));
  const { status, log } = await rig.run('setup datasources', plan, '--to-dir', folder);
  expect([status, readdirSync(folder)]).toEqual([1, []]);
  expect(log).toContain(message);
});

test.each([
  ['setup:', 0, 'the plan is valid: 0 services'],
  ['', 1, 'plan: there is nothing in it'],
  ['se tup:', 1, 'plan:1: unknown key "se tup"'],
  ['setup: all', 1, 'expected a list'],
])('validate judges %j', async (text, status, message) => {
  const rig = new CommandRig();
  expect(await rig.run('setup validate', rig.write('plan', text))).toMatchObject({
    status,
    log: expect.stringContaining(message),
  });
});

test('--to-dir must be a folder', async () => {
  const rig = new CommandRig();
  const plan = rig.write('plan', 'setup:');
  expect((await rig.run('setup datasources', plan, '--to-dir', `${plan}s`)).log).toContain('does not exist');
  expect((await rig.run('setup datasources', plan, '--to-dir', plan)).log).toContain('is not a directory');
});

test("the unit's paths are written so that systemd takes them literally", () => {
  const lines = unitText('/opt/node', '/srv/100% "$HOME"/weir.js').split('\n');
  expect(lines).toContain(
    'ExecStart=/opt/node "/srv/100%% \\"$$HOME\\"/weir.js" run -c /etc/weir/config.yaml',
  );
  expect(lines.filter((line) => /^Exec\w+=[^/]/.test(line))).toEqual([]);
});

describe('install-hub', () => {
  const HUB = join(SHARED, 'hub');
  const FROM = ['--from', HUB, '--data-from', join(SHARED, 'hub-data')];
  beforeEach((context) => requires(context, existsSync(HUB), `${HUB} is not there; set WEIR_SHARED`));

  test("installs all that Weir's own detect.yaml names, and the doctor finds each scenario fed", async () => {
    const rig = new CommandRig({ api: { server: { listen_socket: '/nonexistent/weir.sock' } } });
    rig.write('acquis.yaml', '');
    const services = (await rig.out('setup detect --list-supported-services')).trim().replaceAll('\n', ',');
    const plan = rig.write('plan', await rig.out('setup detect --snub-systemd --force', services));
    expect(await rig.out('setup install-hub -o raw --dry-run', plan, ...FROM)).toContain(
      'enable collections:crowdsecurity/nginx\n',
    );
    expect(readdirSync(rig.folder)).not.toContain('collections');
    await rig.out('setup install-hub', plan, ...FROM);
    expect(readdirSync(join(rig.folder, 'collections'))).toEqual(
      expect.arrayContaining(['nginx.yaml', 'sshd.yaml']),
    );
    expect(await rig.out('setup install-hub', plan, ...FROM)).toBe('Nothing to install or remove.\n');
    expect((await rig.run('doctor -o raw')).out).toMatch(/^ok,scenarios,/m);
  });

  test.each([
    ['install', 1, false],
    ['hub_spec', 0, true],
  ])('with an unknown item under %s, ends with %d', async (key, status, isRestInstalled) => {
    const rig = new CommandRig();
    const plan = rig.write(
      'plan',
      planOf({ [key]: { parsers: ['crowdsecurity/whitelists', 'nobody/nothing'] } }),
    );
    expect(await rig.run('setup install-hub', plan, ...FROM)).toMatchObject({
      status,
      log: expect.stringContaining('nobody/nothing'),
    });
    expect(existsSync(join(rig.folder, 'parsers/s02-enrich/whitelists.yaml'))).toBe(isRestInstalled);
  });
});
