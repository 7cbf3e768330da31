import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ApiClient } from '../../src/api/client.js';
import { timeText } from '../../src/api/shapes.js';
import { RemoteOutlet } from '../../src/engine/agent/remote-outlet.js';
import { type Alert, bareAlert } from '../../src/model/alert.js';
import { openStore, type Store } from '../../src/store/store.js';
import { scratchFolder } from '../support/scratch.js';
import { ApiRig, MINUTE, PASSWORD } from './api-rig.js';

const PATIENCE = { timeout: 30_000 };

/** An agent with a store of its own, which logs to the rig's log. */
async function agentOf(rig: ApiRig) {
  const database = join(scratchFolder(), 'weir.db');
  const store: Store = await openStore(
    { db_config: { type: 'sqlite', use_wal: true }, paths: { database } },
    rig.clock,
  );
  const outlets: RemoteOutlet[] = [];
  onTestFinished(async () => {
    for (const outlet of outlets) await outlet.close();
    await store.close();
  });
  return {
    start({
      url = rig.url,
      password = PASSWORD,
      limit = undefined as number | undefined,
    } = {}): RemoteOutlet {
      const client = new ApiClient({ url, login: 'agent', password });
      outlets.push(new RemoteOutlet(client, store.records, rig.clock, rig.parts.logger, limit));
      return outlets.at(-1) as RemoteOutlet;
    },
    waiting: async (): Promise<number> => (await store.records.read('spool')).size,
  };
}

function attackFrom(rig: ApiRig, value: string, scenario = 'ssh-bf'): Alert {
  return bareAlert('crowdsec', scenario, { scope: 'Ip', value }, timeText(rig.now), []);
}

test('an alert that the API refuses is dropped, and holds up no other', async () => {
  const rig = await ApiRig.start();
  const agent = await agentOf(rig);
  const alerts = [
    attackFrom(rig, '192.0.2.1'),
    attackFrom(rig, '192.0.2.2', 'x'.repeat(5000)),
    attackFrom(rig, '192.0.2.3'),
  ];
  await agent.start().commit([], alerts);
  await expect.poll(agent.waiting, PATIENCE).toBe(0);
  expect(await rig.found()).toEqual(['192.0.2.1', '192.0.2.3']);
  expect(rig.log.filter((line) => line.startsWith('dropped the alert'))).toHaveLength(1);
});

test('it logs in again when its token has expired', async () => {
  const rig = await ApiRig.start();
  const outlet = (await agentOf(rig)).start();
  await expect.poll(() => rig.log.join(), PATIENCE).toContain('sending alerts to');
  rig.now += 61 * MINUTE;
  await outlet.commit([], [attackFrom(rig, '192.0.2.1')]);
  await expect.poll(() => rig.found(), PATIENCE).toEqual(['192.0.2.1']);
});

test('alerts wait while a server refuses every request', async () => {
  const rig = await ApiRig.start();
  const agent = await agentOf(rig);
  const server = createServer((request, response) => {
    const isLogin = request.url?.endsWith('/login');
    response.writeHead(isLogin ? 200 : 400).end(isLogin ? '{"token":"t"}' : 'this port has moved');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const outlet = agent.start({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` });
  await outlet.commit([], [attackFrom(rig, '192.0.2.1')]);
  let refusals = 0;
  server.on('request', ({ url }) => url?.endsWith('/alerts') && refusals++);
  await expect.poll(() => refusals, PATIENCE).toBeGreaterThan(1);
  expect(await agent.waiting()).toBe(1);
});

test('a full spool gives up its oldest alerts, and the next run sends the rest', async () => {
  const rig = await ApiRig.start();
  const agent = await agentOf(rig);
  const lockedOut = agent.start({ password: 'wrong', limit: 2 });
  for (const host of [1, 2, 3]) await lockedOut.commit([], [attackFrom(rig, `192.0.2.${host}`)]);
  await lockedOut.close();
  expect(rig.log).toContain('dropped the oldest 1 alert, since at most 2 may wait for the API');
  agent.start();
  await expect.poll(agent.waiting, PATIENCE).toBe(0);
  expect(await rig.found()).toEqual(['192.0.2.2', '192.0.2.3']);
});
