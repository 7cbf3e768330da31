import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import type { CentralFeed } from '../../src/blocklists/central/central-feed.js';
import { loadConfig } from '../../src/config/config.js';
import { centralFeedFor } from '../../src/engine/central.js';
import { HOUR, MINUTE, StoreRig } from '../store/store-rig.js';
import { lines, partsOf, serve, tagged } from './list-rig.js';

const PASSWORD = 'pass$HOME';

function bans(duration: string, ...values: string[]): object {
  return {
    scenario: 'crowdsecurity/ssh-bf',
    scope: 'ip',
    decisions: values.map((value) => ({ value, duration })),
  };
}

/** A stand-in for the central API, which also serves the files that its links name. */
async function connected({ client = '', server = '', top = '' } = {}) {
  const rig = await StoreRig.open();
  const central = {
    reply: {} as unknown,
    files: new Map<string, string>(),
    logins: [] as unknown[],
    pulls: [] as string[],
  };
  const api = await serve(async (request, response) => {
    const { pathname, search } = new URL(request.url ?? '', api.url);
    const file = central.files.get(pathname);
    if (file !== undefined) return tagged(`"${file.length}"`, file)(request, response);
    if (pathname === '/v3/watchers/login') {
      central.logins.push(await json(request));
      return response.end('{"token":"the-token"}');
    }
    if (pathname !== '/v3/decisions/stream') return response.writeHead(404).end();
    if (request.headers.authorization !== 'Bearer the-token') return response.writeHead(401).end();
    central.pulls.push(search);
    return response.end(typeof central.reply === 'string' ? central.reply : JSON.stringify(central.reply));
  });
  const write = (name: string, text: string): void => writeFileSync(join(rig.folder, name), text);
  write('online.yaml', `url: ${api.url}/\nlogin: me\npassword: ${PASSWORD}\n`);
  write('spared.yaml', 'ips: [192.0.2.9]\ncidrs: [198.51.100.0/24]\n');
  write(
    'config.yaml',
    `api: {server: {online_client: {credentials_path: $HERE/online.yaml, ${client}}, ${server}}}\n${top}`,
  );
  const parts = partsOf(rig);
  const start = (): CentralFeed | undefined =>
    centralFeedFor(loadConfig(join(rig.folder, 'config.yaml'), { HERE: rig.folder }), parts);
  const feed = start() as CentralFeed;
  const pull = (reply: unknown, after = 2 * HOUR): Promise<boolean> => {
    central.reply = reply;
    rig.now += after;
    return feed.refresh('due');
  };
  const link = (name: string, others = {}): object => ({
    name,
    url: `${api.url}/${name}?signed=${rig.now}`,
    remediation: 'captcha',
    scope: 'ip',
    duration: '24h',
    ...others,
  });
  return { rig, api, central, log: parts.log, write, start, pull, link };
}

test('it logs in with the scenarios, and pulls every two hours, also across a restart', async () => {
  const { central, start, pull } = await connected({ client: 'scenarios: [crowdsecurity/ssh-bf]' });
  await pull({});
  await pull({}, HOUR);
  await start()?.refresh('due');
  await pull({ new: null, links: null }, HOUR);
  expect(central.pulls).toEqual(['?startup=true', '']);
  const scenarios = expect.arrayContaining(['weir/ssh-bf', 'crowdsecurity/ssh-bf']);
  expect(central.logins).toEqual([{ machine_id: 'me', password: PASSWORD, scenarios }]);
});

test('community decisions are added, extended and deleted, and no others are touched', async () => {
  const { rig, pull } = await connected();
  await rig.ban('192.0.2.1', 100 * HOUR);
  await pull({ new: [bans('10h', '192.0.2.1', '192.0.2.2', '192.0.2.3', '192.0.2.4')] });
  await pull({
    new: [bans('8h', '192.0.2.2'), bans('20h', '192.0.2.3')],
    deleted: [{ scope: 'ip', decisions: ['::ffff:192.0.2.1'] }],
  });
  expect(await rig.store.decisions.activeAfter(0, 10)).toMatchObject([
    { value: '192.0.2.1', origin: 'crowdsec' },
    { value: '192.0.2.2', id: 3, origin: 'CAPI', type: 'ban', scope: 'Ip', scenario: 'crowdsecurity/ssh-bf' },
    { value: '192.0.2.4', id: 5 },
    { value: '192.0.2.3', until: rig.now + 20 * HOUR },
  ]);
  expect(await rig.store.alerts.list({ hidesBulk: true }, { limit: 0 })).toHaveLength(1);
});

test('a bad decision or link stops no other', async () => {
  const { rig, central, log, pull, link } = await connected({
    top: 'blocklists: [{name: mine, file: mine.txt}]',
  });
  central.files.set('/good', lines(['192.0.2.2']));
  const blocklists = [
    link('local', { url: 'file:///list.txt' }),
    link('gone'),
    link('mine'),
    link('lands', { scope: 'country' }),
    link('good'),
  ];
  const sent = [
    bans('4h', 'nonsense', '127.0.0.1', '0.0.0.0/0', '192.0.2.1'),
    bans('soon', '192.0.2.3'),
    { ...bans(''), decisions: [null] },
  ];
  expect(await pull({ new: sent, links: { blocklists } })).toBe(false);
  expect(await rig.banned()).toEqual(['192.0.2.1', '192.0.2.2']);
  for (const part of [
    'skipped 5 decisions',
    'cannot read: url',
    'status 404',
    'has that name',
    'its scope is country',
  ])
    expect(log.join('\n')).toContain(part);
});

test('a linked list is fetched without the token, conditionally, and kept in force', async () => {
  const { rig, api, central, pull, link } = await connected();
  central.files.set('/tor', lines(['192.0.2.1']));
  for (let round = 0; round < 20; round++) await pull({ links: { blocklists: [link('tor')] } });
  expect(await rig.store.decisions.activeAfter(0, 10)).toMatchObject([
    { origin: 'lists', scenario: 'tor', type: 'captcha' },
  ]);
  expect(await rig.banned()).toEqual(['192.0.2.1']);
  const [first, second] = api.requests.filter(({ url }) => url?.startsWith('/tor'));
  expect([first?.headers.authorization, second?.headers['if-none-match']]).toEqual([undefined, '"10"']);
  await pull({});
  expect(await rig.banned()).toEqual(['192.0.2.1']);
});

test('central allowlists and the whitelist file win, and a broken allowlist keeps the old one', async () => {
  const { rig, central, pull, link } = await connected({ server: 'capi_whitelists_path: $HERE/spared.yaml' });
  central.files.set(
    '/friends',
    '{"value":"192.0.2.1","description":"partner","expiration":"0001-01-01T00:00:00Z"}\n',
  );
  central.files.set('/tor', lines(['192.0.2.1', '198.51.100.5', '192.0.2.3']));
  const links = { allowlists: [link('friends', { id: 'x1' })], blocklists: [link('tor')] };
  const reply = { new: [bans('24h', '192.0.2.1', '192.0.2.2', '192.0.2.9')], links };
  expect(await pull(reply)).toBe(true);
  central.files.set('/friends', '{"value":"192.0.2.2"}\n{"val');
  expect(await pull(reply)).toBe(false);
  expect(await rig.banned()).toEqual(['192.0.2.2', '192.0.2.3']);
  expect(await rig.store.allowlists.list()).toMatchObject([
    { name: 'friends', centralId: 'x1', items: [{ value: '192.0.2.1', comment: 'partner' }] },
  ]);
});

test('what is turned off is neither asked for nor applied', async () => {
  const { rig, central, pull, link } = await connected({
    client: 'pull: {community: false, blocklists: false}',
  });
  central.files.set('/tor', lines(['192.0.2.2']));
  await pull({ new: [bans('4h', '192.0.2.1')], links: { blocklists: [link('tor')] } });
  expect(central.pulls).toEqual(['?startup=true&community_pull=false&additional_pull=false']);
  expect(await rig.banned()).toEqual([]);
});

test('a failure lifts nothing, is retried ever more slowly, and then all is asked for again', async () => {
  const { rig, api, central, log, pull } = await connected();
  await pull({ new: [bans('24h', '192.0.2.1')] });
  expect(await pull('{"deleted":[{"scope":"ip","decisions":["192.0.2.1"]}],"ne')).toBe(false);
  expect(await pull({ new: 'none' }, 10 * MINUTE)).toBe(false);
  expect(await pull({}, 10 * MINUTE)).toBe(false);
  expect(await pull({}, 10 * MINUTE)).toBe(true);
  expect(central.pulls).toEqual(['?startup=true', '', '?startup=true', '?startup=true']);
  api.answer = ({ socket }) => socket.destroy();
  expect(await pull({})).toBe(false);
  expect(await rig.banned()).toEqual(['192.0.2.1']);
  expect(log.at(-1)).toContain('central API: cannot reach the API');
  expect(log.join()).not.toMatch(/the-token|pass\$/);
});

test('without credentials it is off', async () => {
  const { log, write, start } = await connected();
  write('online.yaml', '');
  expect(start()).toBeUndefined();
  write('config.yaml', '');
  expect(start()).toBeUndefined();
  expect(log).toEqual([expect.stringContaining('lacks one of url, login and password')]);
});
