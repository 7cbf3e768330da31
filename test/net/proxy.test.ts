import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { type AddressInfo, connect, type Server } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ApiClient } from '../../src/api/client.js';
import { download } from '../../src/blocklists/download.js';
import { serve } from '../blocklists/list-rig.js';
import { createAuthority } from '../support/certificates.js';

const { signal } = new AbortController();

function useVariables(variables: Record<string, string>): void {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

async function listen(server: Server): Promise<string> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test('a download goes through HTTP_PROXY with its password, unless NO_PROXY exempts it', async () => {
  const target = await serve((_, response) => response.end('direct'));
  const proxy = await serve((_, response) => response.end('proxied'));
  const fetched = async () => String((await download({ url: `${target.url}/list` }, {}, signal))?.bytes);
  useVariables({ HTTP_PROXY: proxy.url.replace('//', '//me:pw@') });
  expect(await fetched()).toBe('proxied');
  expect(proxy.requests[0]).toMatchObject({
    url: `${target.url}/list`,
    headers: { 'proxy-authorization': `Basic ${btoa('me:pw')}` },
  });
  useVariables({ HTTP_PROXY: proxy.url, no_proxy: 'example.com,127.0.0.1' });
  expect(await fetched()).toBe('direct');
  useVariables({ ALL_PROXY: 'socks5://me:secret@127.0.0.1:1' });
  await expect(fetched()).rejects.toThrow(
    /: the proxy that the environment names is not an http or https URL$/,
  );
});

test('a central API is reached through a tunnel, and a local one directly', async (context) => {
  const authority = createAuthority(context);
  const { cert, key } = authority.issue('/CN=central');
  const api = await listen(
    createSecureServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_, response) =>
      response.end('{"token": "t"}'),
    ),
  );
  const tunnels: unknown[] = [];
  const proxy = createServer().on('connect', ({ url }, socket) => {
    tunnels.push(url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket
      .on('error', () => undefined)
      .pipe(connect(Number(api.split(':')[1]), '127.0.0.1').on('error', () => undefined))
      .pipe(socket);
  });
  useVariables({ HTTPS_PROXY: await listen(proxy) });
  const credentials = { url: `https://${api}`, login: 'me', password: 'pw', ca_cert_path: authority.cert };
  await new ApiClient(credentials, 'v1').logIn();
  expect(tunnels).toEqual([]);
  await new ApiClient(credentials, 'v3').logIn();
  expect(tunnels).toEqual([api]);
  await expect(download({ url: `https://${api}` }, {}, signal)).rejects.toThrow(/certificate/);
});

test('a tunnel that is never opened can be given up', async () => {
  const proxy = createServer();
  const address = await listen(proxy);
  useVariables({ HTTPS_PROXY: `http://${address}` });
  const url = `https://${address}`;
  const central = new ApiClient({ url, login: 'me', password: 'pw' }, 'v3');
  for (const start of [
    (stop: AbortSignal) => download({ url }, {}, stop),
    (stop: AbortSignal) => central.logIn(stop),
  ]) {
    const stop = new AbortController();
    const outcome = expect(start(stop.signal)).rejects.toThrow(/abort/);
    const [, socket] = await once(proxy, 'connect');
    stop.abort();
    await Promise.all([outcome, once(socket.resume(), 'end')]);
    socket.destroy();
  }
});
