import { json } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { Time } from '../../../src/time/time.js';
import { serve } from '../../blocklists/list-rig.js';
import { scratchFolder } from '../../support/scratch.js';
import { HOUR, opened } from '../library/library-rig.js';

const ADDRESSES = ['192.0.2.1', '192.0.2.2', '192.0.2.3'];
const bans = (duration, ...values) => ({
  scenario: 'crowdsecurity/ssh-bf',
  scope: 'ip',
  decisions: values.map((value) => ({ value, duration })),
});

/** A stand-in for the central API, which also serves the files that its links name. */
async function scene() {
  const self = { now: Date.now(), reply: {}, files: {}, logins: [], pulls: [], log: [] };
  const server = await serve(async (request, response) => {
    const { pathname, search } = new URL(request.url, server.url);
    const { authorization } = request.headers;
    if (pathname === '/v3/watchers/login') {
      self.logins.push(await json(request));
      return response.end('{"token":"token"}');
    }
    if (pathname === '/v3/decisions/stream' && authorization === 'Bearer token') {
      self.pulls.push(search);
      return response.end(JSON.stringify(self.reply));
    }
    const file = authorization ? undefined : self.files[pathname.slice(1)];
    return response.writeHead(file === undefined ? 404 : 200).end(file);
  });
  const clock = { now: () => Time.ofMillis(self.now) };
  const account = { url: server.url, login: 'me', password: 'secret', scenarios: ['crowdsecurity/ssh-bf'] };
  return Object.assign(self, {
    open: (options, choice) => opened({ central: { ...account, ...choice }, ...options }, clock, self.log),
    link: (name, terms) => ({
      id: name,
      name,
      url: `${server.url}/${name}`,
      remediation: 'captcha',
      scope: 'ip',
      duration: '24h',
      ...terms,
    }),
  });
}

test('community bans are added, extended and deleted, and otherwise run their time', async () => {
  const central = await scene();
  central.reply = { new: [bans('10h', ...ADDRESSES, '10.0.0.1', 'nonsense')] };
  const bouncer = await central.open();
  expect(await bouncer.check('192.0.2.1')).toMatchObject({ remediation: 'ban', origin: 'CAPI' });
  expect(await bouncer.says('10.0.0.1')).toBe('allow');
  central.reply = {
    new: [bans('20h', '192.0.2.3')],
    deleted: [{ scope: 'ip', decisions: ['::ffff:192.0.2.1'] }],
  };
  expect(await bouncer.refresh()).toEqual({ added: 0, deleted: 1 });
  central.reply = 'nonsense';
  await expect(bouncer.refresh()).rejects.toThrow('cannot read');
  central.reply = {};
  await bouncer.refresh();
  expect(await bouncer.says(...ADDRESSES)).toBe('allow ban ban');
  central.now += 10 * HOUR;
  expect(await bouncer.says(...ADDRESSES)).toBe('allow allow ban');
  expect(central.pulls).toEqual(['?startup=true', '', '', '?startup=true']);
  expect(central.logins).toEqual([
    { machine_id: 'me', password: 'secret', scenarios: ['crowdsecurity/ssh-bf'] },
  ]);
  expect(central.log).toEqual([expect.stringContaining('skipped 2 decisions')]);
});

test('each blocklist has its own decisions, and one that fails keeps them and stops no other', async () => {
  const central = await scene();
  central.files = { a: '192.0.2.1\n192.0.2.2\n', b: '192.0.2.2\n2001:db8::/32\n' };
  central.reply = {
    links: { blocklists: [7, central.link('c', { scope: 'as' }), central.link('b'), central.link('a')] },
  };
  const bouncer = await central.open();
  expect(await bouncer.check('2001:db8::1')).toMatchObject({ remediation: 'captcha', origin: 'lists:b' });
  central.files = { a: '192.0.2.3\n' };
  expect(await bouncer.refresh()).toEqual({ added: 1, deleted: 2 });
  expect(await bouncer.says(...ADDRESSES)).toBe('allow captcha captcha');
  expect(central.log.at(-1)).toContain('status 404');
});

test('an allowlist outranks a ban, until its item runs out or goes', async () => {
  const central = await scene();
  const expiration = new Date(central.now + HOUR).toISOString();
  central.files = {
    safe: `{"value":"192.0.2.0/31"}\n${JSON.stringify({ value: '192.0.2.2', expiration })}\n`,
  };
  central.reply = { new: [bans('10h', ...ADDRESSES)], links: { allowlists: [central.link('safe')] } };
  const bouncer = await central.open();
  expect(await bouncer.check('192.0.2.2')).toMatchObject({ remediation: 'allow', origin: 'allowlists' });
  central.now += HOUR;
  expect(await bouncer.says(...ADDRESSES)).toBe('allow ban ban');
  central.files.safe = '';
  await bouncer.refresh();
  expect(await bouncer.says(...ADDRESSES)).toBe('ban ban ban');
});

test('with a cache, a restart does not pull, and a renewal and an opt-out reach it', async () => {
  const central = await scene();
  const options = { cache: { type: 'disk', path: scratchFolder() } };
  central.files = { a: '192.0.2.2\n' };
  central.reply = { new: [bans('100h', '192.0.2.1')], links: { blocklists: [central.link('a')] } };
  const first = await central.open(options);
  central.now += 23.5 * HOUR;
  await first.refresh();
  await first.close();
  central.now += HOUR;
  const second = await central.open(options, { community: false });
  expect(await second.says(...ADDRESSES)).toBe('ban captcha allow');
  await second.refresh();
  expect(await second.says(...ADDRESSES)).toBe('allow captcha allow');
  expect(central.pulls).toEqual(['?startup=true', '', '?startup=true&community_pull=false']);
});
