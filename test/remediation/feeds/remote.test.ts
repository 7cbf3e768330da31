import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { remoteKeys } from '../../../src/config/remote-schema.js';
import { listen } from '../../../src/net/listener.js';
import { openRemoteStream } from '../../../src/remediation/feeds/remote.js';
import { createLogger } from '../../../src/text/logger.js';
import { systemClock } from '../../../src/time/clock.js';
import { section } from '../../../src/yaml/schema.js';

const ban = (id) => ({ id, value: `203.0.113.${id}`, scope: 'ip', type: 'ban', duration: '1h' });

async function scene(status, settings = {}) {
  const api = { status, decisions: [ban(1)], log: [] };
  const server = createServer((_, response) =>
    response.writeHead(api.status).end(JSON.stringify({ new: api.decisions })),
  );
  const listener = await listen(server, { host: '127.0.0.1', port: 0 }, '');
  onTestFinished(() => listener.close());
  const logger = createLogger(
    () => 'warn',
    (_, text) => api.log.push(text),
  );
  const keys = { api_url: `http://${listener.address}`, update_frequency: '10ms', ...settings };
  const parts = { clock: systemClock, logger, userAgent: 'test/1', scopes: ['ip'] };
  async function open() {
    const stream = await openRemoteStream(section(remoteKeys).parse(keys), parts);
    onTestFinished(() => stream.close());
    return stream;
  }
  return { api, open };
}

test('a stream is full when it opens, and follows changes', async () => {
  const { api, open } = await scene(200);
  const { replica } = await open();
  expect(replica.index.size).toBe(1);
  api.decisions = [ban(2)];
  await expect.poll(() => replica.index.size, { timeout: 30_000 }).toBe(2);
});

test('a first pull that fails is an error', async () => {
  const { open } = await scene(403);
  await expect(open()).rejects.toThrow('it answered 403; check api_key');
});

test('with retry_initial_connect it opens empty, warns once, and fills later', async () => {
  const { api, open } = await scene(503, { retry_initial_connect: 'true' });
  const { replica, client, filled } = await open();
  await expect.poll(() => client.requests.failed, { timeout: 30_000 }).toBeGreaterThan(2);
  expect(replica.index.size).toBe(0);
  api.status = 200;
  await filled;
  expect(replica.index.size).toBe(1);
  expect(api.log).toEqual([expect.stringContaining('no decision is known until it answers')]);
});

test('closing ends the retries', async () => {
  const { open } = await scene(503, { retry_initial_connect: 'true', update_frequency: '1h' });
  await expect((await open()).close()).resolves.toBeUndefined();
});
