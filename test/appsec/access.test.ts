import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { ApiClient } from '../../src/api/client.js';
import { ApiConnection } from '../../src/api/connection.js';
import { RemoteAccess } from '../../src/appsec/access.js';
import { listen } from '../../src/net/listener.js';
import { parseNetwork } from '../../src/net/network.js';
import { secondsIn, warningCollector } from '../support/rule-rig.js';

const MINUTE = 60_000;

async function remote() {
  const api = { keys: ['good'], checks: 0, seconds: 0, warnings: [] };
  const items = [
    { value: '192.0.2.0/24', expiration: '0001-01-01T00:00:00.000Z' },
    { value: '198.51.100.1', expiration: '2020-01-01T00:00:00Z' },
  ];
  const server = createServer(({ method, url, headers }, response) => {
    if (method !== 'HEAD')
      return response.end(
        JSON.stringify(url.includes('login') ? { token: 't' } : [{ name: 'office', items }]),
      );
    api.checks++;
    return response.writeHead(api.keys.includes(headers['x-api-key']) ? 200 : 403).end();
  });
  const listener = await listen(server, { host: '127.0.0.1', port: 0 }, '');
  const credentials = { url: `http://${listener.address}`, login: 'a', password: 'b' };
  const access = new RemoteAccess({
    client: new ApiClient(credentials),
    connection: new ApiConnection(credentials),
    clock: { now: () => secondsIn(api.seconds) },
    logger: warningCollector(api.warnings),
  });
  onTestFinished(() => Promise.all([access.close(), listener.close()]));
  return { api, access, stop: listener.close };
}

it("keeps another API's word on a valid key for a while", async () => {
  const { api, access } = await remote();
  const admits = (key) => access.admits(key, MINUTE);
  expect(await Promise.all(['good', 'good', 'bad'].map(admits))).toEqual([true, true, false]);
  api.keys = ['bad'];
  expect([await admits('good'), await admits('bad'), api.checks]).toEqual([true, true, 3]);
  api.seconds = 61;
  expect(await admits('good')).toBe(false);
});

it('goes by what it knew while that API is away', async () => {
  const { api, access, stop } = await remote();
  await access.admits('good', MINUTE);
  await access.refresh();
  await stop();
  api.seconds = 61;
  await access.refresh();
  await access.refresh();
  expect([await access.admits('good', MINUTE), await access.admits('other', MINUTE)]).toEqual([true, false]);
  api.seconds = 122;
  expect(access.admits('good', MINUTE)).toBe(true);
  const reasons = (address) => access.allowlists.reasons(parseNetwork(address), secondsIn(0).millis);
  expect([reasons('192.0.2.9'), reasons('198.51.100.1')]).toEqual([['192.0.2.0/24 from office'], []]);
  expect(api.warnings).toEqual([expect.stringContaining('cannot get the allowlists')]);
});
