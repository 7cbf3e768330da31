import { chmodSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/config.js';
import { readCredentials, remoteApiOf } from '../../src/config/credentials.js';
import { ApiRig } from '../api/api-rig.js';
import { CommandRig } from './command-rig.js';

const AGENT = { api: { server: { enable: false } } };

test('credentials go to a private file, from which any password is read back as it was', async () => {
  const rig = new CommandRig();
  const path = rig.write('out.yaml', 'old');
  chmodSync(path, 0o644);
  for (const password of ['$HOME and $$', '007', 'a: "b" #c']) {
    const { log } = await rig.run('machines add web --force -u https://api.test -f', path, '-p', password);
    expect(readCredentials(path, { HOME: '/root' })).toEqual({
      url: 'https://api.test',
      login: 'web',
      password,
    });
    expect([statSync(path).mode & 0o777, log.includes(password)]).toEqual([0o600, false]);
  }
});

test('nothing is replaced without --force, and a refused command adds no machine', async () => {
  const rig = new CommandRig();
  await rig.out('machines add web --auto');
  for (const [flags, cause] of [
    ['other --auto', 'local_api_credentials.yaml exists'],
    ['web --auto -f -', 'the machine "web" exists already'],
    ['other -f -', 'give a password'],
    [`other -f - -p ${'x'.repeat(73)}`, 'a password has 1 to 72 bytes'],
    ['other --auto -f - -u ftp://api.test', '"ftp://api.test" is neither an http or https URL'],
    [`other --auto -f ${join(rig.folder, 'config.yaml', 'below')}`, 'cannot write'],
  ] as const)
    expect(await rig.run(`machines add ${flags}`)).toMatchObject({
      status: 1,
      log: expect.stringContaining(cause),
    });
  expect(JSON.parse(await rig.out('machines list -o json'))).toHaveLength(1);
});

test('a bouncer needs a name and a key of its own', async () => {
  const rig = new CommandRig();
  await rig.out('bouncers add gate --key first');
  for (const [words, cause] of [
    [['gate'], 'the bouncer "gate" exists already'],
    [['other', '-k', 'first'], 'the bouncer "gate" has this key already'],
    [['other', '-k', 'clé'], 'must be printable ASCII'],
    [['a\nb'], 'printable characters'],
  ] as const)
    expect(await rig.run('bouncers add', ...words)).toMatchObject({
      status: 1,
      out: '',
      log: expect.stringContaining(cause),
    });
});

test('an agent registers, is told to wait, and works once it is validated', async () => {
  const api = await ApiRig.start();
  const rig = new CommandRig(AGENT);
  expect((await rig.run('decisions list')).log).toContain('run "weir lapi register -u URL"');
  expect((await rig.run(`lapi register --machine web -u ${new URL(api.url).host}`)).log).toContain(
    'weir machines validate web',
  );
  expect(await rig.run('lapi status')).toMatchObject({
    status: 1,
    log: expect.stringContaining('machine web not validated'),
  });
  await api.store.machines.validate('web');
  expect(JSON.parse(await rig.out('lapi status -o json'))).toEqual({
    url: `${api.url}/`,
    login: 'web',
    status: 'up',
  });
  expect((await rig.run('bouncers add gate')).log).toContain("run the command on the API's machine");
});

test.each([
  [{}, 'http://127.0.0.1:8080', false],
  [{}, '/run/weir.sock', false],
  [{}, 'https://192.0.2.1', true],
  [AGENT, 'http://localhost:8080', true],
])('with %j and credentials for %s, going to that API is %s', (config, url, isRemote) => {
  const rig = new CommandRig(config);
  rig.write('local_api_credentials.yaml', `url: ${url}`);
  expect(remoteApiOf(loadConfig(join(rig.folder, 'config.yaml')))?.url).toBe(isRemote ? url : undefined);
});
