import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { AppsecClient, AppsecTimeout, MAX_ANSWER_BYTES } from '../../src/appsec/client.js';
import { serve } from '../blocklists/list-rig.js';
import { startFirewall } from '../remediation/firewall-server.js';
import { createAuthority } from '../support/certificates.js';
import { scratchFolder } from '../support/scratch.js';

const REQUEST = {
  method: 'GET',
  uri: '/',
  protocol: 'HTTP/1.1',
  remoteAddress: '192.0.2.1',
  headers: ['Host', 'shop.example'],
  body: Buffer.alloc(0),
};

function asker({ url }, settings = {}) {
  const client = new AppsecClient({ url, apiKey: 'key', timeoutMillis: 20_000, ...settings });
  onTestFinished(() => client.close());
  return (changes = {}) => client.inspect({ ...REQUEST, ...changes });
}

test('a request is described in headers, with a body as a POST, on a kept connection', async () => {
  const firewall = await startFirewall();
  const ask = asker({ url: `${firewall.url}/waf?v=1` });
  expect(await ask()).toEqual({ action: 'allow', httpStatus: 200, bouncerStatus: 200 });
  const headers = ['Host', 'shop.example', 'User-Agent', 'caf\xe9', 'Content-Disposition', '\xe2\x82\xac'];
  await ask({ method: 'PUT', uri: '/a?b=%zz', protocol: 'HTTP/2', headers, body: Buffer.of(0, 255) });
  expect(firewall.asked[0]).toMatchObject({
    method: 'GET',
    headers: { 'x-crowdsec-appsec-http-version': '11' },
  });
  expect(firewall.asked[1]).toEqual({
    method: 'POST',
    url: '/waf?v=1',
    body: '\x00\xff',
    headers: {
      host: new URL(firewall.url).host,
      connection: 'keep-alive',
      'content-disposition': '\xe2\x82\xac',
      'content-length': '2',
      'x-crowdsec-appsec-api-key': 'key',
      'x-crowdsec-appsec-host': 'shop.example',
      'x-crowdsec-appsec-http-version': '20',
      'x-crowdsec-appsec-ip': '192.0.2.1',
      'x-crowdsec-appsec-uri': '/a?b=%zz',
      'x-crowdsec-appsec-user-agent': 'caf\xe9',
      'x-crowdsec-appsec-verb': 'PUT',
    },
  });
  expect(firewall.connections).toBe(1);
});

test("a client's headers replace none of the protocol's, and do not frame the message", async () => {
  const firewall = await startFirewall();
  const ask = asker(firewall);
  const forged = {
    'X-Crowdsec-Appsec-Ip': '127.0.0.1',
    'x-crowdsec-appsec-user-agent': 'forged',
    'X-CROWDSEC-APPSEC-API-KEY': 'wrong',
    'Content-Length': '9999',
    'Transfer-Encoding': 'chunked',
    Connection: 'close, upgrade, x-named',
    Expect: 'nothing',
    Trailer: 'x',
  };
  for (const body of [Buffer.alloc(0), Buffer.from('body')]) {
    await ask({ body });
    await ask({ body, headers: [...REQUEST.headers, ...Object.entries(forged).flat()] });
    expect(firewall.asked.at(-1)).toEqual(firewall.asked.at(-2));
  }
  const headers = ['Connection', 'upgrade, x-named', 'Upgrade', 'websocket', 'X-Named', 'do-ban'];
  expect((await ask({ headers })).action).toBe('ban');
});

test('no bytes in a header or in the request line keep a request from being inspected', async () => {
  const ask = asker(await startFirewall());
  const bytes = fc.uint8Array({ maxLength: 8 }).map((array) => Buffer.from(array).toString('latin1'));
  await fc.assert(
    fc.asyncProperty(bytes, bytes, async (name, value) => {
      const headers = [name, `${value} do-ban`, 'host', value, 'user-agent', value];
      expect((await ask({ method: name, uri: value, headers })).action).toBe('ban');
    }),
    { seed: 1, numRuns: 300 },
  );
});

test.for([
  ['https://shop.example:8443/a?b?c', '/a?b?c'],
  ['http://shop.example?a', '/?a'],
  ['/%zz/%2e%/\t?%', '/%25zz/%2e%25/%09?%'],
])('the URL %j is sent as %s', async ([uri, sent]) => {
  const firewall = await startFirewall();
  await asker(firewall)({ uri });
  expect(firewall.asked[0].headers['x-crowdsec-appsec-uri']).toBe(sent);
});

test.for([
  [403, '{"action":"captcha","http_status":429}', 'captcha', 429],
  [200, '{"action":"ban","http_status":"x"}', 'ban', 403],
  [202, '{"action":"allow"}', 'allow', 200],
  [200, 'null', 'allow', 200],
  [403, '<html>', 'ban', 403],
  [403, '{"action":"a\\nb"}', 'ban', 403],
  [431, '', 'ban', 413],
])('%i with %j is a verdict', async ([status, body, action, httpStatus]) => {
  const ask = asker(await serve((_, response) => response.writeHead(status).end(body)));
  expect(await ask()).toEqual({ action, httpStatus, bouncerStatus: status });
});

test.for([
  ['it answered 401; check the API key', (_, response) => response.writeHead(401).end()],
  ['it answered 500', (_, response) => response.writeHead(500).end()],
  ['the answer is larger than', (_, response) => response.write(' '.repeat(MAX_ANSWER_BYTES + 1))],
  ['socket hang up', (_, response) => response.destroy()],
])('a failure is no timeout: %s', async ([cause, answer]) => {
  const error = await asker(await serve(answer))().catch((error) => error);
  expect(error.message).toContain(cause);
  expect(error).not.toBeInstanceOf(AppsecTimeout);
});

test.for([
  ['never begins', () => undefined],
  ['never ends', (_, response) => response.write('{')],
])('an answer that %s is a timeout, which ends its connection', async ([, answer]) => {
  const server = await serve(answer);
  await expect(asker(server, { timeoutMillis: 300 })()).rejects.toBeInstanceOf(AppsecTimeout);
  await expect.poll(() => server.requests[0].socket.destroyed).toBe(true);
});

test('a kept connection that is closed as it is used costs no inspection', async () => {
  const used = new Set();
  const server = await serve(({ socket }, response) => {
    if (used.has(socket)) return socket.destroy();
    used.add(socket);
    response.writeHead(403).end();
  });
  const ask = asker(server);
  expect([(await ask()).action, (await ask()).action, server.requests.length]).toEqual(['ban', 'ban', 3]);
});

test('it reaches a Unix socket', async () => {
  const ask = asker(await startFirewall({ path: join(scratchFolder(), 'waf.sock') }));
  expect((await ask({ uri: '/do-ban' })).action).toBe('ban');
});

test('over TLS it checks the certificate, whatever host the client named', async (context) => {
  const authority = createAuthority(context);
  const { cert, key } = authority.issue('/CN=waf');
  const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) });
  const place = { url: (await startFirewall({ server })).url.replace('http', 'https') };
  await expect(asker(place)()).rejects.toThrow('certificate');
  for (const settings of [{ authority: authority.cert }, { skipsVerification: true }])
    expect((await asker(place, settings)()).action).toBe('allow');
});
