import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { fastifyHook, httpMiddleware } from '../../../src/remediation/library/index.js';
import { MAX_FORM_BYTES } from '../../../src/remediation/library/middleware/posted-form.js';
import { scratchFolder } from '../../support/scratch.js';
import { startProvider } from '../captcha/provider-server.js';
import { APPLICATIONS, BANNED, CLEAN, OPTIONS, SUSPECT, site } from './guarded-site.js';

describe.for(Object.keys(APPLICATIONS))('%s', (name) => {
  test('a ban gets its page, and other remediations reach the application', async () => {
    const { visit } = await site(name, {
      ...OPTIONS,
      ban: { contact_us_url: 'https://help.example/?a="b"' },
    });
    const page = await visit(BANNED);
    expect(page).toMatchObject({
      status: 403,
      headers: { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-cache, no-store' },
    });
    expect(page.body).toContain('href="https://help.example/?a=&#34;b&#34;"');
    expect(await visit(BANNED, { accept: 'application/json' })).toMatchObject({
      status: 403,
      body: 'Forbidden\n',
    });
    expect(await visit(CLEAN, { form: 'a=1' })).toMatchObject({ status: 200, body: 'allow a=1' });
    expect((await visit('192.0.2.4')).body).toBe('mfa');
  });

  test('a solved challenge lets that client in, with its forms whole', async () => {
    const { visit, solved } = await site(name);
    expect((await visit(SUSPECT, { form: 'weir-pow-response=wrong:1' })).status).toBe(403);
    const { cookie, ...reply } = await solved(SUSPECT, { 'x-forwarded-proto': 'https' });
    expect(reply).toMatchObject({ status: 303, headers: { location: '/shop/cart?a=1' } });
    expect(reply.headers['set-cookie'][0]).toContain('; Secure');
    for (const length of [3, MAX_FORM_BYTES, MAX_FORM_BYTES + 1]) {
      const form = 'a='.padEnd(length, 'x');
      expect((await visit(SUSPECT, { cookie, form })).body).toBe(`allow ${form}`);
    }
    expect((await visit(SUSPECT, { cookie, form: 'weir-captcha=1' })).status).toBe(303);
    expect((await visit('198.51.100.2', { cookie })).status).toBe(403);
    expect((await visit(SUSPECT, { cookie, host: 'other.example' })).status).toBe(403);
  });
});

test('X-Forwarded-For counts only from a trusted proxy, and only back to the first that is none', async () => {
  const { visit } = await site('Express');
  for (const [hops, status] of [
    [`${CLEAN}, ${BANNED}`, 403],
    [`${CLEAN}, ${BANNED}, 10.1.2.3`, 403],
    [`nonsense, ${BANNED}, ${CLEAN}`, 200],
    [`${BANNED}:4711`, 403],
    ['[2001:db8::1]:4711', 403],
    ['2001:db8::1:80', 403],
    [`${CLEAN}, unknown`, 400],
    [undefined, 200],
  ])
    expect((await visit(hops)).status, hops).toBe(status);
  expect((await visit(BANNED, { localAddress: '127.0.0.2' })).status).toBe(200);
});

test('without trusted proxies it goes by the socket, and says so once', async () => {
  const { visit, ban, bouncer, log } = await site('Fastify', {});
  await ban('127.0.0.2');
  await bouncer.refresh();
  expect((await visit(BANNED)).status).toBe(200);
  expect((await visit(CLEAN, { localAddress: '127.0.0.2' })).status).toBe(403);
  expect(log).toEqual([expect.stringContaining('set trusted_proxies')]);
});

test('a proxy on a Unix socket counts as 127.0.0.1', async () => {
  const { visit } = await site('node:http', OPTIONS, { path: join(scratchFolder(), 'app.sock') });
  expect([(await visit(BANNED)).status, (await visit(CLEAN)).status]).toEqual([403, 200]);
});

test('the request of a client that has gone does not reach the application', async () => {
  const guard = httpMiddleware({ check: async () => ({ remediation: 'allow' }) });
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const client = connect(server.address().port, '127.0.0.1');
  client.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n');
  const [request, response] = await once(server, 'request');
  await new Promise((resolve) => request.socket.on('close', resolve) && client.destroy());
  let hasPassed = false;
  guard(request, response, () => (hasPassed = true));
  await expect.poll(() => hasPassed || response.statusCode).toBe(400);
});

test('the redirect stays on the site, and a key lets another server honour the pass', async () => {
  const options = { ...OPTIONS, captcha: { difficulty: 4, signing_key: 'k'.repeat(32) } };
  const { headers, cookie } = await (await site('node:http', options)).solved(SUSPECT, {
    path: '//other.example/',
  });
  expect(new URL(headers.location, 'http://own.example').host).toBe('own.example');
  expect((await (await site('Fastify', options)).visit(SUSPECT, { cookie })).status).toBe(200);
  expect((await (await site('Fastify')).visit(SUSPECT, { cookie })).status).toBe(403);
});

test("a provider's captcha can be solved on a page of one's own", async () => {
  const template_path = join(scratchFolder(), 'page.html');
  writeFileSync(template_path, '{{captcha_frontend_key}}');
  const captcha = { ...(await startProvider()).settings(), template_path };
  const { visit } = await site('Express', { ...OPTIONS, captcha });
  const { cookie, body } = await visit(SUSPECT);
  expect(body).toBe('cf-turnstile\n');
  expect((await visit(SUSPECT, { cookie, form: 'cf-turnstile-response=wrong' })).status).toBe(403);
  const pass = await visit(SUSPECT, { cookie, form: 'cf-turnstile-response=right' });
  expect((await visit(SUSPECT, { cookie: pass.cookie })).body).toBe('allow');
});

test('with the provider none, a captcha is left to the application', async () => {
  const { visit } = await site('Express', { ...OPTIONS, captcha: { provider: 'none' } });
  expect((await visit(SUSPECT)).body).toBe('captcha');
});

test.for([
  [{ trusted_proxies: true }, 'trusted_proxies: expected array'],
  [{ trusted_proxies: ['loopback'] }, 'trusted_proxies.0: "loopback" is not an IP address or a range'],
  [{ trustedProxies: [] }, 'unknown key "trustedProxies"; the nearest valid key is "trusted_proxies"'],
  [{ ban: { template_path: 'absent.html' } }, 'ban.template_path: there is no such file'],
  [{ captcha: { signing_key: 'short' } }, 'captcha.signing_key: must be 32 bytes or longer'],
  [{ captcha: { difficulty: 40 } }, 'captcha.difficulty: "40" is not a whole number from 1 to 26'],
  [{ captcha: { provider: 'turnstile' } }, 'captcha.site_key: this key is required for turnstile'],
  [{ captcha: { ttl: '1h' } }, 'captcha: unknown key "ttl"'],
])('%j is refused', ([options, cause]) => {
  expect(() => httpMiddleware({ check() {} }, options)).toThrow(`httpMiddleware: ${cause}`);
});

test('a bouncer that was not awaited is refused', () => {
  expect(() => fastifyHook(Promise.resolve())).toThrow('is an await missing');
});
