import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { connect } from 'node:http2';
import { createConnection } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createHttpServer } from '../../src/acquisition/http/server.js';
import { BodyBudget } from '../../src/appsec/endpoint/body-reader.js';
import { appsecHandler, MAX_HEADER_BYTES } from '../../src/appsec/endpoint/endpoint.js';
import { UNREADABLE_ANSWER } from '../../src/appsec/endpoint/protocol.js';
import { listen } from '../../src/net/listener.js';
import { warningCollector } from '../support/rule-rig.js';

const ALLOW = { action: 'allow', httpStatus: 200, bouncerStatus: 200 };
const BAN = { action: 'ban', httpStatus: 429, bouncerStatus: 403 };

function told(changes = {}) {
  const parts = { 'Api-Key': 'good', Ip: '192.0.2.7', Uri: '/page?a=1', Verb: 'PUT', ...changes };
  return Object.fromEntries(
    Object.entries(parts).flatMap(([name, value]) =>
      value === undefined ? [] : [[`X-Crowdsec-Appsec-${name}`, value]],
    ),
  );
}

async function endpoint(changes = {}) {
  const calls = [];
  const errors = [];
  const logger = warningCollector(errors);
  const firewall = {
    maxBodyBytes: 1000,
    judge(call) {
      calls.push(call);
      if (call.request.uri === '/crash') throw new Error('broken');
      return call.request.uri.includes('attack') ? BAN : ALLOW;
    },
    refuse: () => ({ ...BAN, action: 'refused' }),
  };
  const parts = {
    path: '/',
    bodyMillis: 0,
    firewall,
    budget: new BodyBudget(),
    admits: async (key) => key === 'good',
    logger,
    ...changes,
  };
  const server = createHttpServer(
    undefined,
    appsecHandler(parts),
    logger,
    MAX_HEADER_BYTES,
    UNREADABLE_ANSWER,
  );
  const listener = await listen(server, { host: '127.0.0.1', port: 0 }, 'listen_addr');
  onTestFinished(() => listener.close());
  const url = `http://${listener.address}`;
  async function ask(headers, { path = '/', body, ends = true } = {}) {
    const asking = httpRequest(url + path, { method: body ? 'POST' : 'GET', headers, agent: false });
    asking.on('error', () => undefined)[ends ? 'end' : 'write'](body);
    const [response] = await once(asking, 'response');
    return [response.statusCode, (await response.toArray()).join('')];
  }
  return { ask, calls, errors, url, budget: parts.budget };
}

describe('the AppSec endpoint', () => {
  it('answers with the action and the status for the client', async () => {
    const { ask } = await endpoint();
    expect(await ask(told())).toEqual([200, '{"action":"allow","http_status":200}']);
    expect(await ask(told({ Uri: '/attack' }))).toEqual([403, '{"action":"ban","http_status":429}']);
  });

  it('checks the key first, and answers a fault with an empty 500', async () => {
    const { ask, calls, errors } = await endpoint();
    expect(await ask(told({ 'Api-Key': undefined }))).toEqual([401, '']);
    expect(await ask(told({ 'Api-Key': 'bad', Ip: undefined }))).toEqual([401, '']);
    for (const name of ['Ip', 'Uri', 'Verb'])
      expect(await ask(told({ [name]: undefined }))).toEqual([500, '']);
    expect(calls).toEqual([]);
    expect(await ask(told({ Uri: '/crash' }))).toEqual([500, '']);
    expect(errors).toEqual(['AppSec cannot inspect a request: broken']);
  });

  it('inspects a path with a bad escape before it calls that a fault', async () => {
    const { ask } = await endpoint();
    const statuses = ['/%zz', '/attack%zz', '/?q=%zz'].map(async (Uri) => (await ask(told({ Uri })))[0]);
    expect(await Promise.all(statuses)).toEqual([500, 403, 200]);
  });

  it("rebuilds the client's request", async () => {
    const { ask, calls } = await endpoint();
    const own = { 'User-Agent': 'bouncer', Accept: 'all' };
    await ask(
      {
        ...own,
        ...told({
          Host: 'shop.example',
          'User-Agent': 'browser',
          'Http-Version': '20',
          'Transaction-Id': 'id-1',
        }),
      },
      { body: 'a=b' },
    );
    await ask({ ...own, ...told({ 'Http-Version': 'two' }) });
    expect(calls[0]).toEqual({
      id: 'id-1',
      bouncer: '127.0.0.1',
      request: {
        method: 'PUT',
        uri: '/page?a=1',
        protocol: 'HTTP/2',
        remoteAddress: '192.0.2.7',
        headers: [
          'Accept',
          'all',
          'Connection',
          'close',
          'Content-Length',
          '3',
          'Host',
          'shop.example',
          'User-Agent',
          'browser',
        ],
        body: Buffer.from('a=b'),
      },
    });
    expect(calls[1].request).toMatchObject({
      protocol: 'HTTP/1.1',
      headers: ['Accept', 'all', 'Connection', 'close'],
    });
  });

  it('sees a header behind thousands of others', async () => {
    const { ask, calls } = await endpoint();
    const padding = Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [`Pad-${i}`, 'xxxxxxxx']));
    expect((await ask({ ...padding, Last: 'payload', ...told() }))[0]).toBe(200);
    expect(calls[0].request.headers).toContain('payload');
  });

  it.each([
    ['Expect: nothing', /^HTTP\/1.1 403 .*"http_status":429}$/s, ['a=b']],
    ['Connection: upgrade\r\nUpgrade: websocket', /^HTTP\/1.1 403 .*"http_status":429}$/s, ['a=b']],
    ['Note: \x01', /^HTTP\/1.1 403 .*{"action":"ban","http_status":400}$/s, []],
    ['N(o)te: x', /^HTTP\/1.1 403 .*{"action":"ban","http_status":400}$/s, []],
  ])("does not fail, which would be a pass, on a client's %j", async (header, answer, bodies) => {
    const { url, calls } = await endpoint();
    const own = Object.entries(told({ Uri: '/attack' })).map((pair) => pair.join(': '));
    const lines = ['POST / HTTP/1.1', 'Host: waf', ...own, header, 'Connection: close', 'Content-Length: 3'];
    const socket = createConnection(Number(new URL(url).port), '127.0.0.1');
    socket.write([...lines, '', 'a=b'].join('\r\n'));
    expect(await text(socket)).toMatch(answer);
    expect(calls.map(({ request }) => String(request.body))).toEqual(bodies);
  });

  it('answers 431 to headers past the limit', async () => {
    const { ask } = await endpoint();
    expect(await ask({ ...told(), Pad: 'x'.repeat(MAX_HEADER_BYTES) })).toEqual([431, '']);
  });

  it('speaks HTTP/2 without TLS', async () => {
    const { url, calls } = await endpoint();
    const session = connect(url);
    onTestFinished(() => session.destroy());
    const [headers] = await once(
      session.request({ ':method': 'POST', ...told({ Uri: '/attack' }) }).end('a=b'),
      'response',
    );
    expect(headers[':status']).toBe(403);
    expect(calls[0].request).toMatchObject({ headers: [], body: Buffer.from('a=b') });
  });

  it.each([
    ['/waf', [200, 404, 404]],
    ['/waf/', [404, 200, 404]],
  ])('serves the path %s', async (path, expected) => {
    const { ask } = await endpoint({ path });
    const statuses = ['/waf?x', '/waf/deep', '/'].map(async (path) => (await ask(told(), { path }))[0]);
    expect(await Promise.all(statuses)).toEqual(expected);
  });

  it('keeps one byte more than the limit of a body, and answers without waiting for the rest', async () => {
    const { ask, calls, budget } = await endpoint();
    await ask(told(), { body: 'x'.repeat(20_000), ends: false });
    expect([calls[0].request.body.length, budget.held]).toEqual([1001, 0]);
  });

  it('inspects what has come of a body that stalls', async () => {
    const { ask, calls } = await endpoint({ bodyMillis: 50 });
    await ask(told(), { body: 'a=beginning', ends: false });
    expect(String(calls[0].request.body)).toBe('a=beginning');
  });

  it('refuses a body that there is no room for', async () => {
    const { ask } = await endpoint({ budget: new BodyBudget(100) });
    expect((await ask(told(), { body: 'x'.repeat(500) }))[1]).toContain('refused');
    expect((await ask(told(), { body: 'x'.repeat(50) }))[0]).toBe(200);
  });
});
