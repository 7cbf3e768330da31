import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hashPassword } from '../../src/api/access/passwords.js';
import { MAX_BODY_BYTES } from '../../src/engine/dashboard/site.js';
import { hashKey, newSecret } from '../../src/model/clients.js';
import { createAuthority } from '../support/certificates.js';
import { SiteRig } from './site-rig.js';

const BAN = { value: '192.0.2.1' };

test('without a session there is only the page that says how to get one', async () => {
  const rig = await SiteRig.serve();
  for (const path of ['', '/', '/alerts/1', '/assets/app.js', '/sign-in', `/sign-in?token=${newSecret()}`]) {
    const { status, text } = await rig.ask(`/dashboard${path}`);
    expect([status, text], path).toEqual([401, expect.stringContaining('weir dashboard')]);
  }
  for (const route of 'revision overview decisions alerts alerts/1 addresses/::1 allowlists health playground'.split(
    ' ',
  ))
    expect((await rig.get(route)).status, route).toBe(401);
  for (const route of ['ban', 'unban', 'allow', 'disallow', 'explain', 'sign-out'])
    expect((await rig.post(route, BAN)).status, route).toBe(401);
  expect(await rig.banned()).toEqual([]);
});

test('a link works once, and gives a cookie that scripts and other sites cannot use', async () => {
  const rig = await SiteRig.serve();
  const link = await rig.link();
  expect((await rig.ask(link, { method: 'HEAD' })).status).toBe(401);
  const replies = await Promise.all([1, 2, 3, 4].map(() => rig.ask(link)));
  expect(replies.map(({ status }) => status).sort()).toEqual([303, 401, 401, 401]);
  const { location, 'set-cookie': [cookie = ''] = [] } =
    replies.find(({ status }) => status === 303)?.headers ?? {};
  expect(location).toBe('/dashboard/');
  expect(cookie).toMatch(/^weir_\w+=\w{64}; Path=\/dashboard; Max-Age=43200; HttpOnly; SameSite=Strict$/);
  rig.cookie = `other=1; ${cookie.split(';')[0]}`;
  expect((await rig.ask('/dashboard/addresses/192.0.2.1?x=1')).text).toBe('the page');
  expect((await rig.ask(link)).status).toBe(303);
  expect(rig.log).toEqual(['dashboard: 127.0.0.1 signed in']);
});

test('after a click on another site the browser goes on from a page, not a redirect', async () => {
  const { status, headers } = await (await SiteRig.serve()).signIn({ 'sec-fetch-site': 'cross-site' });
  expect([status, headers.refresh]).toEqual([200, '0; url=/dashboard/']);
});

test('two Weirs on one host have cookies of different names', async () => {
  const [one, other] = await Promise.all([SiteRig.signedIn(), SiteRig.signedIn()]);
  expect(one.cookie?.split('=')[0]).not.toBe(other.cookie?.split('=')[0]);
});

test('signing out ends the session, and not only the cookie', async () => {
  const rig = await SiteRig.signedIn();
  expect((await rig.post('sign-out', {})).headers['set-cookie']?.[0]).toContain('Max-Age=0');
  expect((await rig.get('health')).status).toBe(401);
});

test("the API's credentials do not open the dashboard, nor a session the API", async () => {
  const rig = await SiteRig.signedIn();
  const [name, session] = rig.cookie?.split('=') ?? [];
  const key = newSecret();
  await rig.store.bouncers.add('edge', hashKey(key));
  await rig.store.machines.add({ name: 'agent', passwordHash: await hashPassword(key), isValidated: true });
  await rig.mirror.catchUp();
  const body = JSON.stringify({ machine_id: 'agent', password: key });
  const { token } = (await rig.ask('/v1/watchers/login', { method: 'POST', body })).json;
  const statusOf = async (path: string, headers: Record<string, string | undefined>): Promise<number> =>
    (await rig.ask(path, { headers })).status;
  const credentials = { 'x-api-key': key, authorization: `Bearer ${token}`, cookie: `${name}=${key}` };
  const paths = ['/v1/decisions', '/v1/alerts', '/dashboard/api/alerts'];
  expect(await Promise.all(paths.map((path) => statusOf(path, credentials)))).toEqual([200, 200, 401]);
  const borrowed = { 'x-api-key': session, authorization: `Bearer ${session}` };
  expect(await Promise.all(paths.map((path) => statusOf(path, borrowed)))).toEqual([403, 401, 200]);
});

test('a write needs its own origin, JSON and a modest body', async () => {
  const rig = await SiteRig.signedIn();
  for (const origin of [undefined, 'null', 'http://127.0.0.1:1', `${rig.origin}.example.com`])
    expect((await rig.post('ban', BAN, { origin })).status, origin).toBe(403);
  for (const type of [undefined, 'text/plain', 'application/jsonp'])
    expect((await rig.post('ban', BAN, { 'content-type': type })).status, type).toBe(415);
  expect((await rig.post('ban', { ...BAN, padding: 'x'.repeat(MAX_BODY_BYTES) })).status).toBe(413);
  expect((await rig.get('ban?value=192.0.2.1')).status).toBe(404);
  expect((await rig.post('constructor', BAN)).status).toBe(404);
  expect((await rig.ask('/dashboard/api/ban', { method: 'PUT' })).status).toBe(405);
  expect(await rig.banned()).toEqual([]);
});

test('a host name that is not configured is refused, and does not spend a link', async () => {
  const rig = await SiteRig.signedIn();
  const link = await rig.link();
  for (const host of ['other.example', 'localhost.other.example', '127.0.0.1.other.example:80']) {
    expect((await rig.ask(link, { headers: { host } })).status, host).toBe(403);
    expect((await rig.post('ban', BAN, { host, origin: `http://${host}` })).status, host).toBe(403);
  }
  expect((await rig.ask(link, { headers: { host: 'localhost:9999' } })).headers['set-cookie']).toHaveLength(
    1,
  );
  expect((await rig.signIn({ host: '[::1]:9999' })).status).toBe(303);
});

test.each([{ host: 'weir.example.com' }, {}])(
  'behind a proxy that sends %j, the configured origin may write',
  async (host) => {
    const rig = await SiteRig.serve({ url: 'https://weir.example.com/dashboard/' });
    expect((await rig.signIn(host)).headers['set-cookie']?.[0]).toMatch(/; Secure$/);
    expect((await rig.post('ban', BAN, { ...host, origin: 'https://weir.example.com' })).status).toBe(200);
  },
);

test("under the API's TLS the cookie is Secure", async (context) => {
  const authority = createAuthority(context);
  const { cert, key } = authority.issue('/CN=localhost');
  const rig = await SiteRig.serve({}, { tls: { cert_file: cert, key_file: key } });
  rig.ca = readFileSync(authority.cert);
  expect((await rig.signIn()).headers['set-cookie']?.[0]).toMatch(/; Secure$/);
  expect((await rig.post('ban', BAN, { origin: rig.origin.replace('https', 'http') })).status).toBe(403);
  expect((await rig.post('ban', BAN)).status).toBe(200);
});

test('every answer forbids other sources, framing, caching and referrers', async () => {
  const rig = await SiteRig.serve();
  const replies = [
    await rig.ask('/dashboard/'),
    await rig.signIn(),
    await rig.ask('/dashboard/'),
    await rig.get('health'),
  ];
  for (const { headers } of replies) {
    expect(headers).toMatchObject({
      'cache-control': 'no-store',
      'referrer-policy': 'no-referrer',
      'x-content-type-options': 'nosniff',
    });
    expect(headers['content-security-policy']).toMatch(/^default-src 'none';.* frame-ancestors 'none'$/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|[*:]/);
  }
});

test('only the files of the build are served', async () => {
  const rig = await SiteRig.signedIn();
  const { text, headers } = await rig.ask('/dashboard/assets/app.js?v=1');
  expect([text, headers['content-type']]).toEqual(['the script', 'text/javascript; charset=utf-8']);
  for (const name of ['absent.js', '../outside.js', '..%2foutside.js', ''])
    expect((await rig.ask(`/dashboard/assets/${name}`)).status, name).toBe(404);
});

test('turned off, it is a route that the API does not have', async () => {
  const rig = await SiteRig.serve({ enabled: false });
  expect((await rig.signIn()).json).toEqual({ message: 'there is no such route' });
});
