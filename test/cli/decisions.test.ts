import { describe, expect, test, vi } from 'vitest';
import * as prompt from '../../src/cli/prompt.js';
import { ApiRig, PASSWORD } from '../api/api-rig.js';
import { CommandRig } from './command-rig.js';

async function agentOfAnApi(): Promise<CommandRig> {
  const api = await ApiRig.start();
  api.now = Date.now();
  const rig = new CommandRig({ api: { server: { enable: false } } });
  rig.write(
    'local_api_credentials.yaml',
    JSON.stringify({ url: api.url, login: 'agent', password: PASSWORD }),
  );
  return rig;
}

describe.each([
  ["this machine's store", async () => new CommandRig()],
  ["another machine's API", agentOfAnApi],
])('on %s', (_, start) => {
  async function withSamples(): Promise<CommandRig> {
    const rig = await start();
    await rig.out('decisions add --ip ::ffff:192.0.2.1 -R a');
    await rig.out('decisions add --range 192.0.2.9/24 --type Captcha -R b');
    await rig.out('decisions add --scope country --value fr -R c');
    await rig.out('decisions import -R d -i', rig.write('list', '2001:db8::1\n2001:db8::2\n'));
    return rig;
  }
  const [a, b, c] = ['Ip:192.0.2.1 ban a', 'Range:192.0.2.0/24 captcha b', 'Country:FR ban c'];
  const [d1, d2] = ['Ip:2001:db8::1 ban d', 'Ip:2001:db8::2 ban d'];

  test('a filter picks decisions, and not all that came with them', async () => {
    const rig = await withSamples();
    const expected = {
      '--ip 192.0.2.1': [a, b],
      '--ip 2001:db8::2': [d2],
      '--range 192.0.0.0/16': [],
      '--range 192.0.0.0/16 --contained': [a, b],
      '--scope ip': [a, d1, d2],
      '--value 2001:DB8:0::1': [d1],
      '--scope Country --value fr': [c],
      '--type captcha': [b],
      '--scenario d': [d1, d2],
      '--origin cscli': [c, a, b],
      '--until 1h': [],
      '--limit 2': [c, d1, d2],
    };
    for (const [flags, found] of Object.entries(expected))
      expect(await rig.decisions(flags), flags).toEqual(found);
  });

  test('a deletion has to say what it is of', async () => {
    const rig = await withSamples();
    for (const flags of [
      [],
      ['--contained'],
      ['--value', ''],
      ['--ip', 'x'],
      ['--id', '99'],
      ['--id', '1', '-t', 'ban'],
    ])
      expect(await rig.run('decisions delete', ...flags), flags.join()).toMatchObject({ status: 1 });
    expect(await rig.run('decisions delete --value fr')).toEqual({
      status: 0,
      out: '',
      log: '1 decision(s) deleted\n',
    });
    await rig.out('decision remove --id 4');
    await rig.out('decisions delete --all --type captcha');
    expect(await rig.decisions()).toEqual([a, d2]);
    await rig.out('alerts delete --all');
    expect(await rig.out('decisions list')).toBe('No active decisions\n');
  });
});

test('of repeated decisions the longest is listed', async () => {
  const rig = new CommandRig();
  for (const duration of ['1h', '2d', '3h'])
    await rig.out(`decisions add -i 192.0.2.1 -d ${duration} -R ${duration}`);
  expect(await rig.decisions()).toEqual(['Ip:192.0.2.1 ban 2d']);
  expect((await rig.run('decisions list')).log).toBe('2 duplicated entries skipped\n');
});

test.each([
  ['-d 1h', 'name one target'],
  ['-i 192.0.2.1 -r 192.0.2.0/24', 'name one target'],
  ['-i 192.0.2.256', 'Give an IP address'],
  ['-v printer', '"printer" is not an IP address or range'],
  ['-i 192.0.2.1 -d 4', '"4" is not a duration'],
  ['-i 192.0.2.1 -d -1h', '"-1h" is not a duration'],
  ['-i 192.0.2.1 -t ban.', 'the type "ban." is not a word'],
  [`-i 192.0.2.1 -R ${'x'.repeat(4097)}`, 'at most 4096 characters'],
])('a wrong decision is refused (%#)', async (flags, cause) => {
  const rig = new CommandRig();
  expect(await rig.run(`decisions add ${flags}`)).toMatchObject({
    status: 1,
    log: expect.stringContaining(cause),
  });
  expect(await rig.decisions()).toEqual([]);
});

test('an allowlist ends decisions and keeps out new ones, unless it is bypassed', async () => {
  const rig = new CommandRig();
  await rig.out('decisions add -r 192.0.2.0/24');
  await rig.out('allowlists create office');
  expect((await rig.run('allowlists add office 192.0.2.7 -d printer')).log).toContain('1 decision ended');
  expect(await rig.run('decisions add -r 192.0.2.0/29')).toMatchObject({
    status: 1,
    log: expect.stringContaining('192.0.2.0/29 is allowlisted by item 192.0.2.7 from office (printer)'),
  });
  expect(await rig.run('decisions import -i', rig.write('list', '192.0.2.7\n192.0.2.8'))).toMatchObject({
    status: 0,
    out: 'Imported 1 decisions\n',
    log: expect.stringContaining('list:1: 192.0.2.7 is allowlisted'),
  });
  await rig.out('decisions add -i 192.0.2.7 -B -R forced');
  expect(await rig.decisions()).toEqual(['Ip:192.0.2.7 ban forced', 'Ip:192.0.2.8 ban manual']);
});

describe("a ban of the administrator's own ssh connection", () => {
  test.each([
    ['192.0.2.7', '--ip 192.0.2.7', true],
    ['::ffff:192.0.2.7', '--range 192.0.2.0/24', true],
    ['fe80::7%eth0', '--range fe80::/64', true],
    ['192.0.2.7', '--range 192.0.2.8/29', false],
    ['192.0.2.7', '--ip 198.51.100.1', false],
  ])('from %s, with %s: a warning is %s', async (client, flags, warns) => {
    const rig = new CommandRig();
    vi.stubEnv('SSH_CONNECTION', `${client} 50000 198.51.100.1 22`);
    const { status, log } = await rig.run(`decisions add -o json ${flags}`);
    expect([status, log.includes('this may lock you out')]).toEqual([0, warns]);
  });

  test('is noticed in an import, and on a terminal it is not stored without consent', async () => {
    const rig = new CommandRig();
    vi.stubEnv('SSH_CONNECTION', '192.0.2.7 50000 198.51.100.1 22');
    vi.spyOn(prompt, 'canAsk').mockReturnValueOnce(true);
    vi.spyOn(prompt, 'confirm').mockRejectedValueOnce(new Error('declined'));
    expect(
      await rig.run('decisions import -i', rig.write('list', '203.0.113.1\n192.0.0.0/16')),
    ).toMatchObject({
      status: 1,
      log: expect.stringContaining('192.0.0.0/16 covers 192.0.2.7'),
    });
    expect(await rig.decisions()).toEqual([]);
  });
});

test('text from a log stays text in a table, in CSV and in JSON', async () => {
  const rig = new CommandRig();
  const reason = '=HYPERLINK("x"),\x1b[2J\x9b\n\u202eend';
  await rig.out('decisions add -i 192.0.2.1 -R', reason);
  const escaped = String.raw`\x1b[2J\x9b\x0a\u202eend`;
  expect(await rig.out('decisions list')).toContain(escaped);
  expect(await rig.out('decisions list -o raw')).toContain(`,"'=HYPERLINK(""x""),${escaped}",`);
  const json = await rig.out('decisions list -o json');
  expect([/^[\n -~]*$/.test(json), JSON.parse(json)[0].scenario]).toEqual([true, reason]);
});
