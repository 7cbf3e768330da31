import { once } from 'node:events';
import { Agent, createServer, request as send } from 'node:http';
import { connect, createServer as createHttp2Server } from 'node:http2';
import { text } from 'node:stream/consumers';
import express from 'express';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { httpMiddleware, verdictOf } from '../../../src/remediation/library/index.js';
import { BODY_MILLIS } from '../../../src/remediation/library/middleware/inspected-request.js';
import { solve } from '../captcha/solver.js';
import { startFirewall } from '../firewall-server.js';
import { APPLICATIONS, BANNED, CLEAN, FORM, OPTIONS, SUSPECT, site } from './guarded-site.js';
import { scene } from './library-rig.js';

const LIMIT = 1024 * 1024;
const CHUNKED = { 'transfer-encoding': 'chunked' };
const REQUEST = { address: CLEAN, method: 'GET', url: '/', rawHeaders: ['Host', 'shop.example'] };

async function inspectedSite(name, options = {}) {
  const { url, asked } = await startFirewall();
  return { asked, ...(await site(name, OPTIONS, { appsec_url: url, appsec_timeout: '30s', ...options })) };
}

async function inspectingBouncer(options = {}) {
  const [{ url, asked }, world] = [await startFirewall(), await scene()];
  const bouncer = await world.bouncer({ appsec_url: url, appsec_timeout: '30s', ...options });
  const says = async (changes) =>
    Object.values(await bouncer.firewall.inspect({ ...REQUEST, ...changes })).join(' ');
  return { asked, log: world.log, bouncer, says };
}

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections?.());
  return { host: '127.0.0.1', port: server.address().port, method: 'POST' };
}

async function replyTo(request) {
  const [response] = await once(request, 'response');
  return `${response.statusCode} ${await text(response)}`;
}

describe.for(Object.keys(APPLICATIONS))('%s', (name) => {
  test('an exploit is refused, and a banned client is not inspected', async () => {
    const { visit, asked, bouncer } = await inspectedSite(name);
    expect((await visit(BANNED)).status).toBe(403);
    expect((await visit(CLEAN)).body).toBe('allow');
    expect(asked).toMatchObject([
      {
        method: 'GET',
        headers: { 'x-crowdsec-appsec-uri': '/shop/cart?a=1', 'x-crowdsec-appsec-ip': CLEAN },
      },
    ]);
    expect(await visit(CLEAN, { path: '/shop/do-ban-429' })).toMatchObject({
      status: 429,
      body: expect.stringContaining('Access denied'),
    });
    for (const framing of [{}, CHUNKED])
      expect(
        (await visit('192.0.2.4', { form: `a=${'x'.repeat(500_000)}&b=do-ban`, ...framing })).status,
      ).toBe(403);
    expect((await visit('192.0.2.4')).body).toBe('mfa');
    expect(bouncer.counts().filter(({ origin }) => origin.includes('appsec'))).toEqual([
      { origin: 'clean_appsec', remediation: 'allow', count: 2 },
      { origin: 'appsec', remediation: 'ban', count: 3 },
    ]);
  });

  test('the application reads a body of any size, and the firewall one up to the limit', async () => {
    const { visit, asked, target } = await inspectedSite(name);
    for (const framing of [{}, CHUNKED])
      for (const size of [3, 100_000, LIMIT, LIMIT + 1, 3 * LIMIT]) {
        const form = 'a='.padEnd(size, 'x');
        expect((await visit(CLEAN, { form, ...framing })).body === `allow ${form}`, `${size}`).toBe(true);
        expect(asked.pop().body.length).toBe(size > LIMIT ? 0 : size);
      }
    const empty = () =>
      send({
        ...target,
        method: 'POST',
        path: '/shop',
        headers: { ...CHUNKED, 'content-type': FORM, expect: '100-continue' },
      });
    expect(await replyTo(empty().end())).toBe('200 allow');
    const late = empty();
    await once(late, 'continue');
    expect(await replyTo(late.end())).toBe('200 allow');
  });

  test('a captcha that a body led to can be solved, and lifts no ban', async () => {
    const { visit, solved } = await inspectedSite(name);
    const form = 'a=do-captcha';
    const [, puzzle] = /data-sitekey="(.*?)"/.exec((await visit(CLEAN, { form })).body);
    const { status, cookie } = await visit(CLEAN, { form: `weir-pow-response=${solve(puzzle)}` });
    expect(status).toBe(303);
    expect((await visit(CLEAN, { form, cookie })).body).toBe(`allow ${form}`);
    expect((await visit(CLEAN, { form: 'a=do-ban', cookie })).status).toBe(403);
    const pass = { cookie: (await solved(SUSPECT)).cookie };
    expect((await visit(SUSPECT, { ...pass, form })).body).toBe(`allow ${form}`);
    expect((await visit(SUSPECT, { ...pass, form: 'a=do-ban' })).status).toBe(403);
  });
});

test('an upload reaches the application before its end, and one that nobody reads holds up no connection', async () => {
  const guard = httpMiddleware((await inspectingBouncer({ appsec_max_body_size_kb: 1 })).bouncer);
  const server = createServer((request, response) =>
    guard(request, response, () => response.end(verdictOf(request).origin)),
  );
  const target = { ...(await listening(server)), agent: new Agent({ keepAlive: true, maxSockets: 1 }) };
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  for (const headers of [CHUNKED, { 'content-length': 2000 + LIMIT }, CHUNKED]) {
    const upload = send({ ...target, headers });
    upload.write('x'.repeat(2000));
    expect(await replyTo(upload)).toBe('200 clean_appsec');
    await once(upload.end('x'.repeat(LIMIT)), 'close');
  }
  expect(sockets.size).toBe(1);
});

test('a body that stalls or breaks off does not reach the application', async () => {
  const guard = httpMiddleware((await inspectingBouncer()).bouncer);
  const server = createServer();
  const target = await listening(server);
  const next = vi.fn();
  async function begin() {
    const upload = send({ ...target, headers: { 'content-length': 100 } }).on('error', () => undefined);
    upload.write('start');
    const [request, response] = await once(server, 'request');
    const isAwaited = once(request, 'newListener');
    guard(request, response, next);
    await isAwaited;
    return { upload, response };
  }
  const broken = await begin();
  broken.upload.destroy();
  await expect.poll(() => broken.response.statusCode).toBe(408);

  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const { upload } = await begin();
  vi.advanceTimersByTime(BODY_MILLIS);
  expect(await replyTo(upload)).toMatch(/^408/);
  expect(next).not.toHaveBeenCalled();
});

test('over HTTP/2 a body needs no length, and the host has its usual name', async () => {
  const { bouncer, asked } = await inspectingBouncer();
  const guard = httpMiddleware(bouncer);
  const { port } = await listening(
    createHttp2Server((request, response) =>
      guard(request, response, async () => response.end(await text(request))),
    ),
  );
  const session = connect(`http://127.0.0.1:${port}`);
  onTestFinished(() => session.destroy());
  const post = (body) => text(session.request({ ':method': 'POST', accept: 'a/b' }).end(body));
  expect([await post('hello'), await post(), await post('do-ban')]).toEqual(['hello', '', 'Forbidden\n']);
  expect(await text(session.request())).toBe('');
  expect(asked[0].headers).toMatchObject({
    'x-crowdsec-appsec-host': `127.0.0.1:${port}`,
    'x-crowdsec-appsec-http-version': '20',
  });
});

test('behind a body parser, nested values are written out again', async () => {
  const { bouncer, asked } = await inspectingBouncer();
  const steps = [express.json(), express.urlencoded({ extended: true }), httpMiddleware(bouncer)];
  const target = await listening(createServer(express().use(steps, (_, response) => response.end())));
  const bodies = { 'application/json': '{"a":[{"b":1}]}', [FORM]: 'a%5Bb%5D=1&c=2&c=3' };
  for (const [type, body] of Object.entries(bodies))
    await replyTo(send({ ...target, headers: { 'content-type': type } }).end(body));
  expect(asked.map(({ body }) => body)).toEqual(Object.values(bodies));
});

test.for([
  ['headers_only', 'allow clean_appsec 403', 'ban appsec 403'],
  ['block', 'ban appsec 413', 'ban appsec 413'],
  ['allow', 'allow appsec 413', 'allow appsec 413'],
])('a body over the limit with %s', async ([action, ...expected]) => {
  const { says } = await inspectingBouncer({
    appsec_max_body_size_kb: 1,
    appsec_body_size_exceeded_action: action,
  });
  const body = Buffer.from('do-ban'.padEnd(1025));
  expect([await says({ body }), await says({ body: 'too large', url: '/do-ban' })]).toEqual(expected);
  expect(await says({ body: body.subarray(0, 1024) })).toBe('ban appsec 403');
});

test.for([
  [undefined, 'captcha'],
  ['ban', 'ban'],
  ['bypass', 'allow'],
])('after a timeout the fallback %s gives %s', async ([fallback, remediation]) => {
  const { says } = await inspectingBouncer({ appsec_timeout: '20ms', appsec_fallback_remediation: fallback });
  expect(await says({ url: '/do-hang' })).toBe(`${remediation} appsec 403`);
});

test('after another failure a request passes, with one warning for many', async () => {
  const { says, log } = await inspectingBouncer({ appsec_fallback_remediation: 'ban' });
  for (let i = 0; i < 3; i++) expect(await says({ url: '/do-fail' })).toBe('allow appsec 403');
  expect(log.filter((line) => line.includes('not inspected'))).toEqual([
    expect.stringContaining('it answered 500'),
  ]);
});

test('bouncing_level caps a verdict, and the endpoint may have a key of its own', async () => {
  const { says, asked } = await inspectingBouncer({
    bouncing_level: 'flex_bouncing',
    appsec_api_key: 'other',
  });
  expect(await says({ url: '/do-ban-200' })).toBe('captcha appsec 403');
  expect(asked[0].headers['x-crowdsec-appsec-api-key']).toBe('other');
  await expect(says({ address: 'nobody' })).rejects.toThrow('is not an IP address');
});
