import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createAuthority } from '../../support/certificates.js';
import { hasProgram } from '../../support/programs.js';
import { requires } from '../../support/requirements.js';
import { scratchFolder } from '../../support/scratch.js';
import { failureOf, NEVER, notifierOf, pemOf, webServer } from './rig.js';

afterEach(() => vi.unstubAllEnvs());

async function send(keys: object, type = 'http', text = 'text'): Promise<void> {
  await (await notifierOf(type, keys)).send(text, NEVER);
}

function useProxy(origin: string): void {
  for (const name of ['http_proxy', 'https_proxy', 'all_proxy', 'no_proxy'])
    for (const spelling of [name, name.toUpperCase(), `npm_config_${name}`])
      vi.stubEnv(spelling, name === 'no_proxy' ? '' : origin);
}

describe('http', () => {
  it('sends a GET with a body and no Content-Type unless told otherwise', async () => {
    const { origin, requests } = await webServer();
    await send({ url: `${origin}/a?b=c` });
    await send({
      url: origin,
      method: 'put',
      headers: { Title: 'é🙂', 'Content-Length': 1, 'Transfer-Encoding': 'chunked' },
    });
    expect(requests).toMatchObject([
      { method: 'GET', url: '/a?b=c', body: 'text' },
      { method: 'PUT', body: 'text' },
    ]);
    expect(requests[0].headers['content-type']).toBeUndefined();
    expect(Buffer.from(String(requests[1].headers.title), 'latin1').toString()).toBe('é🙂');
  });

  it.each([
    { headers: { A: 'S3CRET\r\nB: c' } },
    { headers: { 'A: S3CRET\nB': 'c' } },
    { method: 'GET / HTTP/1.1\r\n' },
  ])('refuses %j at load', async (keys) => {
    const { message } = await failureOf(notifierOf('http', { url: 'http://127.0.0.1/', ...keys }));
    expect(message).toMatch(/^channel.yaml:1: (headers|method)/);
    expect(message).not.toContain('S3CRET');
  });

  it('dials a Unix socket', async () => {
    const path = join(scratchFolder(), 'socket');
    const { requests } = await webServer(undefined, { path });
    await send({ url: 'http://localhost/hook', unix_socket: path });
    expect(requests).toMatchObject([{ url: '/hook', headers: { host: 'localhost' } }]);
  });

  it('counts a success whose body never ends, and hangs up', async () => {
    const { origin, sockets } = await webServer((response, { url }) =>
      response.write('x'.repeat(url === '/much' ? 1e6 : 1)),
    );
    await send({ url: `${origin}/much` });
    await send({ url: `${origin}/slow` });
    await expect.poll(() => sockets.size).toBe(0);
  });
});

describe('redirects', () => {
  it.each([301, 307, 308])(
    'follows a %i within the origin, with method, body and credentials',
    async (status) => {
      const { origin, port, requests } = await webServer((response, { url }) =>
        response.writeHead(url === '/old' ? status : 204, { location: `${origin}/new` }).end(),
      );
      await send({ url: `http://a:b@127.0.0.1:${port}/old`, method: 'POST', headers: { Key: 'k' } });
      expect(requests[1]).toMatchObject({
        url: '/new',
        method: 'POST',
        body: 'text',
        headers: { key: 'k', authorization: 'Basic YTpi' },
      });
    },
  );

  it.each([302, 303])('takes a %i for a failure', async (status) => {
    const { origin, requests } = await webServer((response) =>
      response.writeHead(status, { location: '/login' }).end(),
    );
    await expect(send({ url: origin })).rejects.toThrow(`status ${status}, a redirect`);
    expect(requests).toHaveLength(1);
  });

  it('sends nothing to another origin', async () => {
    const other = await webServer();
    const { origin } = await webServer((response) =>
      response.writeHead(307, { location: `${other.origin}/S3CRET` }).end(),
    );
    await expect(send({ url: origin })).rejects.toThrow(`a redirect to ${other.origin} that`);
    expect(other.requests).toEqual([]);
  });

  it('ends a loop', async () => {
    const { origin } = await webServer((response) => response.writeHead(308, { location: '/' }).end());
    await expect(send({ url: origin })).rejects.toThrow('redirects more than 5 times');
  });
});

describe('TLS', () => {
  it("trusts the given authority, the machine's, or anyone if told so", async (context) => {
    const authority = createAuthority(context);
    const { origin: url, requests } = await webServer(undefined, {
      tls: pemOf(authority.issue('/CN=server')),
    });
    await expect(send({ url })).rejects.toThrow(/cannot reach .*certificate/);
    await send({ url, ca_cert_path: authority.cert });
    await send({ url, skip_tls_verification: true });
    await send({ url, token: 't', ca_cert_path: authority.cert }, 'splunk');
    vi.stubEnv('SSL_CERT_FILE', authority.cert);
    await send({ webhook: url }, 'slack');
    expect(requests).toHaveLength(4);
  });

  it('shows a client certificate, and checks the files at load', async (context) => {
    const authority = createAuthority(context);
    const tls = {
      ...pemOf(authority.issue('/CN=server')),
      ca: readFileSync(authority.cert),
      requestCert: true,
    };
    const { origin: url, requests } = await webServer(undefined, { tls });
    const { cert, key } = authority.issue('/CN=client');
    await expect(send({ url, ca_cert_path: authority.cert })).rejects.toThrow('cannot reach');
    await send({ url, ca_cert_path: authority.cert, cert_path: cert, key_path: key });
    expect(requests).toHaveLength(1);
    await expect(notifierOf('http', { url, ca_cert_path: key })).rejects.toThrow(
      /channel.yaml:1: .*holds no certificate/,
    );
  });
});

describe('a proxy', () => {
  it('is used, except for loopback', async () => {
    const [proxy, local] = [await webServer(), await webServer()];
    useProxy(proxy.origin);
    await send({ url: 'http://hook.invalid/a' });
    await send({ url: local.origin });
    expect(proxy.requests).toMatchObject([{ url: 'http://hook.invalid/a', body: 'text' }]);
    expect(local.requests).toHaveLength(1);
  });

  it('is asked for a tunnel, within which the certificate is checked', async (context) => {
    const authority = createAuthority(context);
    const target = await webServer(undefined, { tls: pemOf(authority.issue('/CN=server')) });
    const proxy = await webServer();
    const asked = [];
    proxy.server.on('connect', ({ url }, socket) => {
      asked.push(url);
      const onward = connect(target.port, '127.0.0.1').on('error', () => undefined);
      socket.on('error', () => undefined).write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    useProxy(proxy.origin);
    const url = 'https://hook.invalid/';
    await expect(send({ url, ca_cert_path: authority.cert })).rejects.toThrow('altnames');
    await send({ url, skip_tls_verification: true });
    expect(asked).toEqual(['hook.invalid:443', 'hook.invalid:443']);
    expect(target.requests).toHaveLength(1);
  });
});

it('slack adds the keys that are set', async () => {
  const { origin, requests } = await webServer();
  await send({ webhook: origin, channel: '#a', username: 'Weir', icon_emoji: ':x:', icon_url: '' }, 'slack');
  expect(requests).toMatchObject([{ method: 'POST', headers: { 'content-type': 'application/json' } }]);
  expect(JSON.parse(requests[0].body)).toEqual({
    text: 'text',
    channel: '#a',
    username: 'Weir',
    icon_emoji: ':x:',
  });
});

it('splunk sends the text as a string, with its token', async () => {
  const { origin, requests } = await webServer();
  await send({ url: origin, token: 't' }, 'splunk', '{}');
  expect(requests).toMatchObject([
    { method: 'POST', body: '{"event":"{}"}', headers: { authorization: 'Splunk t' } },
  ]);
  await expect(notifierOf('splunk', { url: origin, token: 't\nA: b' })).rejects.toThrow(
    'token: must be one line',
  );
});

it('sentinel signs the length in bytes and the date', async (context) => {
  requires(context, hasProgram('openssl'), 'openssl is not installed');
  const { origin, requests } = await webServer();
  const keys = { url: origin, customer_id: 'w-1', shared_key: btoa('the key'), log_type: 'weir' };
  await send(keys, 'sentinel', '["é"]');
  const date = 'Wed, 04 Mar 2026 09:15:04 GMT';
  const signature = execFileSync('openssl', ['dgst', '-sha256', '-hmac', 'the key', '-binary'], {
    input: `POST\n6\napplication/json\nx-ms-date:${date}\n/api/logs`,
  }).toString('base64');
  expect(requests[0].headers).toMatchObject({
    authorization: `SharedKey w-1:${signature}`,
    'content-type': 'application/json',
    'log-type': 'weir',
    'x-ms-date': date,
  });
  for (const bad of [
    { customer_id: 'host.invalid/' },
    { shared_key: 'not base64' },
    { log_type: 'a\r\nB: c' },
  ])
    await expect(notifierOf('sentinel', { ...keys, ...bad })).rejects.toThrow(`${Object.keys(bad)}: must be`);
});
