import { once } from 'node:events';
import { request } from 'node:http';
import { beforeEach, describe, expect, test } from 'vitest';
import { remediationSchema } from '../../../src/config/remediation-schema.js';
import { parseSamples } from '../../../src/metrics/samples.js';
import { requires } from '../../support/requirements.js';
import { startProvider } from '../captcha/provider-server.js';
import { solve } from '../captcha/solver.js';
import { obedientEngine, startFirewall } from '../firewall-server.js';
import { CLIENTS, runningAgent } from './running-agent.js';
import { HAPROXY, startSite } from './site.js';

const { ban: BANNED, allow: HONEST, captcha: DOUBTED, mfa: MFA } = CLIENTS;
const CHUNKED = { 'transfer-encoding': 'chunked' };
const EASY = { host: '*', captcha: { difficulty: '4' } };
const on = (host, path = '/do-ban') => ({ path, headers: { host } });

beforeEach((context) => requires(context, HAPROXY !== undefined, 'HAProxy is not installed'));

/** `engines` can be changed, as by a reload. */
async function scene(keys = {}, ...setup) {
  const engine = obedientEngine();
  const engines = { first: engine };
  const agent = await runningAgent({ appsec_timeout: '15s', ...keys }, (name = 'first') => engines[name]);
  return { agent, engine, engines, ...(await startSite(agent, ...setup)) };
}

async function blocksOf({ service }) {
  return parseSamples(await service.reportMetrics())
    .filter(({ name, labels }) => name.endsWith('blocked_requests') && labels.origin === 'appsec')
    .map(({ labels, value }) => `${labels.remediation} ${value}`);
}

describe.for(['shipped', '0.2', '0.3'])('with the %s setup', (setup) => {
  test('the built-in engine gets the request as it was sent, and its bans are counted', async () => {
    const { ask, status, engine, agent } = await scene({}, setup);
    const options = {
      method: 'PUT',
      path: '/a/../b?c=%20',
      body: Buffer.of(0, 255),
      headers: { 'x-a': ['1: 2', ''] },
    };
    expect((await ask(HONEST, options)).page).toBe('application: PUT /a/../b?c=%20 2');
    expect(engine.asked).toEqual([
      {
        method: 'PUT',
        uri: options.path,
        protocol: 'HTTP/1.1',
        remoteAddress: HONEST,
        headers: ['host', 'example.com', 'x-a', '1: 2', 'x-a', '', 'content-length', '2'],
        body: options.body,
      },
    ]);
    const body = `${'x'.repeat(45_000)} do-ban`;
    for (const exploit of [{ path: '/do-ban' }, { body }, { body, headers: CHUNKED }])
      expect([await status(HONEST, exploit), await status(MFA, exploit)]).toEqual([403, 403]);
    expect(await blocksOf(agent)).toEqual(['ban 6']);
  });

  test('appsec_url is asked in its place', async () => {
    const { url, asked } = await startFirewall();
    const { status, engine } = await scene({ appsec_url: url, api_key: 'key' }, setup);
    expect([await status(HONEST, { body: 'do-ban' }), await status(HONEST)]).toEqual([403, 200]);
    expect(asked[0].headers).toMatchObject({
      'x-crowdsec-appsec-api-key': 'key',
      'x-crowdsec-appsec-ip': HONEST,
    });
    expect(engine.asked).toEqual([]);
  });

  test('a body too large to send passes whole, unless the host blocks those', async () => {
    const hosts = [{ host: 'strict.example', appsec: { body_size_exceeded_action: 'block' } }];
    const { ask, status } = await scene({ hosts }, setup);
    const body = 'x'.repeat(300_000);
    for (const framing of [{}, CHUNKED]) {
      expect((await ask(HONEST, { body, headers: framing })).page).toBe('application: POST / 300000');
      expect(await status(HONEST, { body, headers: framing, path: '/do-ban' })).toBe(403);
      const headers = { ...framing, host: 'strict.example' };
      expect(await status(HONEST, { body, headers })).toBe(setup === 'shipped' ? 413 : 403);
      expect(await status(HONEST, { body: body.slice(0, 50_000), headers })).toBe(200);
    }
  });

  test("a provider's captcha that a body led to can be solved", async () => {
    const hosts = [{ host: '*', captcha: (await startProvider()).settings() }];
    const { ask } = await scene({ hosts, verification_wait: '15s' }, setup);
    const form = { 'cf-turnstile-response': 'right' };
    expect((await ask(HONEST, { form })).page).toContain('application');
    const pending = await ask(HONEST, { body: 'do-captcha' });
    expect(pending.siteKey).toBe('the-site');
    const { cookie } = await ask(HONEST, { form, headers: { cookie: pending.cookie } });
    expect((await ask(HONEST, { body: 'do-captcha', headers: { cookie } })).page).toContain('application');
  });
});

test('a solved captcha outlasts clean requests, and lifts nothing else', async () => {
  const { ask, status, agent } = await scene({ hosts: [EASY] });
  const path = '/do-captcha';
  for (const [client, heard] of [
    [HONEST, 'allow'],
    [DOUBTED, 'allow'],
    [MFA, 'mfa'],
  ]) {
    const form = { 'weir-pow-response': solve((await ask(client, { path })).siteKey) };
    const solved = await ask(client, { path, form });
    expect(solved).toMatchObject({ status: 303, headers: { location: path } });
    const headers = { cookie: solved.cookie };
    expect(await ask(client, { headers })).toMatchObject({ page: 'application: GET / 0', cookie: undefined });
    expect((await ask(client, { path, headers })).headers['x-heard']).toContain(heard);
    expect(await status(client, { headers, body: '{"a":"do-ban"}' })).toBe(403);
  }
  expect(await blocksOf(agent)).toEqual(['captcha 2', 'ban 3']);
});

test('stopped clients are inspected only with always_send, which makes nothing milder', async () => {
  const hosts = [{ host: 'always.example', appsec: { always_send: 'true' } }];
  const { ask, status, engine } = await scene({ hosts, remediation_weights: { mfa: '15' } });
  expect([await status(BANNED), await status(DOUBTED, { path: '/do-ban' })]).toEqual([403, 200]);
  expect(engine.asked).toEqual([]);
  for (const path of ['/', '/do-captcha', '/do-mfa']) {
    expect(await status(BANNED, on('always.example', path))).toBe(403);
    expect((await ask(DOUBTED, on('always.example', path))).siteKey).toBeDefined();
  }
  expect(await status(DOUBTED, on('always.example'))).toBe(403);
  expect(engine.asked).toHaveLength(7);
});

test('an action of its own needs a weight, and no weight keeps a ban off', async () => {
  const { ask, status } = await scene({ remediation_weights: { mfa: '99', log: '0' } });
  expect((await ask(HONEST, { path: '/do-mfa' })).headers['x-heard']).toContain('mfa');
  expect((await ask(HONEST, { path: '/do-log' })).headers['x-heard']).toContain('allow');
  expect([await status(HONEST, { path: '/do-deny' }), await status(MFA, { path: '/do-ban' })]).toEqual([
    403, 403,
  ]);
});

test('a ban has its page, and the status of its rule if HAProxy has a line for that', async () => {
  const { ask, status } = await scene();
  expect(await ask(HONEST, { path: '/do-ban-429' })).toMatchObject({
    status: 429,
    page: expect.stringContaining('Access denied'),
  });
  expect(await status(HONEST, { path: '/do-ban-404', headers: { accept: 'application/json' } })).toBe(404);
  expect(await status(HONEST, { path: '/do-ban-200' })).toBe(403);
});

test('each host has the firewall that it names', async () => {
  const [usual, own] = [await startFirewall(), await startFirewall()];
  const blocks = {
    own: { url: own.url, api_key: 'own', always_send: 'true' },
    keyless: { url: own.url },
    usual: { always_send: 'true', timeout: '1ns' },
    named: { source: 'first' },
    misnamed: { source: 'second', failure_action: 'ban' },
    off: { enabled: 'false' },
  };
  const hosts = Object.entries(blocks).map(([host, appsec]) => ({ host, appsec }));
  const { status, agent, engine } = await scene({ appsec_url: usual.url, api_key: 'usual', hosts });
  expect(await status(HONEST, on('misnamed', '/'))).toBe(403);
  const statuses = {};
  for (const host of Object.keys(blocks)) {
    statuses[host] = await status(HONEST, on(host));
    await status(BANNED, on(host));
  }
  expect(statuses).toEqual({ own: 403, keyless: 200, usual: 403, named: 403, misnamed: 403, off: 200 });
  const keysAt = ({ asked }) => asked.map(({ headers }) => headers['x-crowdsec-appsec-api-key']);
  expect([keysAt(usual), keysAt(own), engine.asked.length]).toEqual([['usual'], ['own', 'own'], 1]);
  expect(agent.warnings).toEqual([
    expect.stringContaining('no api_key'),
    expect.stringContaining('the name second'),
  ]);
});

test.for(['built in', 'remote'])(
  'a %s firewall that fails or is late gets the failure action',
  async (kind) => {
    const remote = kind === 'remote' ? { appsec_url: (await startFirewall()).url, api_key: 'key' } : {};
    const hosts = ['allow', 'captcha'].map((action) => ({
      host: action,
      appsec: { failure_action: action },
    }));
    const { ask, status, agent } = await scene({
      ...remote,
      hosts,
      appsec_timeout: '50ms',
      appsec_failure_action: 'ban',
    });
    for (const path of ['/do-hang', '/do-fail']) {
      expect(await status(HONEST, { path })).toBe(403);
      expect((await ask(HONEST, on('captcha', path))).siteKey).toBeDefined();
      expect((await ask(MFA, on('allow', path))).headers['x-heard']).toContain('mfa');
    }
    expect(agent.warnings).toEqual([expect.stringMatching(/not inspected.*did not answer in 50 ms/)]);
  },
);

test('by default a failure keeps the earlier result, and a reload can change that', async () => {
  const { status, agent } = await scene();
  expect(await status(HONEST, { path: '/do-fail' })).toBe(200);
  (await agent.service.prepare(remediationSchema.parse({ appsec_failure_action: 'ban' })))();
  expect(await status(HONEST, { path: '/do-fail' })).toBe(403);
});

test('HAProxy waits for a body only while there is an engine, and not for a banned client', async () => {
  const { port, status, engines, engine } = await scene();
  function begin(localAddress) {
    const headers = { expect: '100-continue', 'content-length': 6 };
    return request({ host: '127.0.0.1', port, localAddress, method: 'POST', headers, agent: false }).on(
      'error',
      () => undefined,
    );
  }
  const late = begin(HONEST);
  await once(late, 'continue');
  expect((await once(late.end('do-ban'), 'response'))[0].statusCode).toBe(403);
  expect((await once(begin(BANNED), 'response'))[0].statusCode).toBe(403);

  delete engines.first;
  expect(await status(HONEST, { path: '/do-ban' })).toBe(200);
  engines.first = engine;
  expect(await status(HONEST, { path: '/do-ban' })).toBe(403);
});

test('the start of a large body is inspected, and padded headers do not crowd it out', async () => {
  const { status } = await scene();
  const body = `${'x'.repeat(20_000)} do-ban ${'x'.repeat(100_000)}`;
  for (const framing of [{}, CHUNKED])
    for (const size of [0, 30_000, 50_000, 64_000]) {
      const headers = { ...framing, 'x-pad': 'x'.repeat(size) };
      expect(await status(HONEST, { body, headers }), `${size}`).toBe(size > 32_768 ? 413 : 403);
    }
  expect(await status(HONEST, { headers: { 'x-pad': 'x'.repeat(60_000) } })).toBe(200);
});

test('a message that fits no frame is denied', async () => {
  const smallFrames = (text) => text.replace('option var-prefix', 'max-frame-size 16380\n    $&');
  const { status, engine } = await scene({}, 'shipped', smallFrames);
  const padded = { path: '/do-ban', headers: { 'x-pad': 'x'.repeat(20_000) } };
  expect([await status(HONEST, padded), await status(BANNED, padded)]).toEqual([413, 403]);
  expect(engine.asked).toEqual([]);
});

test('a WebSocket handshake is inspected without a wait, and a whole URL as its path', async () => {
  const { status, engine } = await scene();
  const headers = { connection: 'upgrade', upgrade: 'websocket', 'sec-websocket-key': btoa('k'.repeat(16)) };
  expect(await status(HONEST, { headers, path: 'http://example.com/do-ban?a' })).toBe(403);
  expect(engine.asked[0].uri).toBe('/do-ban?a');
});
