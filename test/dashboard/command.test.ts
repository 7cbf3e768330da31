import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type ListenAddress, listen } from '../../src/net/listener.js';
import { CommandRig } from '../cli/command-rig.js';
import { scratchFolder } from '../support/scratch.js';

/** Stands in for a daemon that reads no logs, of which the command sees only the listener. */
async function rigWithApi(
  address: ListenAddress,
  dashboard: object = {},
): Promise<{ rig: CommandRig; api: Awaited<ReturnType<typeof listen>> }> {
  const api = await listen(createServer(), address, 'the test');
  onTestFinished(() => api.close());
  const server = { [typeof address === 'string' ? 'listen_socket' : 'listen_uri']: api.address };
  return { rig: new CommandRig({ api: { server }, crowdsec_service: { enable: false }, dashboard }), api };
}

const FREE_PORT = { host: '127.0.0.1', port: 0 };

test('it prints the link alone, says how to tunnel, and fails once the daemon is gone', async () => {
  const { rig, api } = await rigWithApi(FREE_PORT);
  const { out, log } = await rig.run('dashboard');
  expect(out).toMatch(new RegExp(`^http://${api.address}/dashboard/sign-in\\?token=\\w{64}\\n$`));
  expect(log).toContain(`ssh -N -L ${api.address.split(':')[1]}:${api.address} `);
  await api.close();
  expect(await rig.run('dashboard')).toMatchObject({
    status: 1,
    out: '',
    log: expect.stringContaining('not running'),
  });
});

test('with a proxy in front the link goes there, and needs no tunnel', async () => {
  const { rig } = await rigWithApi(FREE_PORT, { url: 'https://weir.example.com' });
  const { out, log } = await rig.run('dashboard');
  expect(out).toMatch(/^https:\/\/weir.example.com\/dashboard\/sign-in/);
  expect(log).not.toContain('ssh');
});

test('an API on a socket gets a tunnel to it', async () => {
  const socket = join(scratchFolder(), 'api.sock');
  const { log } = await (await rigWithApi(socket)).rig.run('dashboard');
  expect(log).toMatch(new RegExp(`only on a socket.*ssh -N -L 8080:${socket} `));
});

test.each([
  [{ api: { server: { enable: false } } }, 'on another machine'],
  [{ dashboard: { enabled: false } }, 'the dashboard is off'],
  [{ dashboard: { url: 'https://example.com/weir' } }, 'with no path'],
])('with %j it says why there is no link', async (config, cause) => {
  expect(await new CommandRig(config).run('dashboard')).toMatchObject({
    status: 1,
    log: expect.stringContaining(cause),
  });
});
