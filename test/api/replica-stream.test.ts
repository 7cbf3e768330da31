import { Agent } from 'node:http';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CROWD } from '../../src/api/routes/bouncer-routes.js';
import { serveApi } from '../../src/api/server.js';
import { Mirror } from '../../src/store/mirror.js';
import { ApiRig, alertOn, valuesOf } from './api-rig.js';

/** Two replicas on the rig's store, and a way to pull from either. */
async function withReplicas(otherBouncers = 0) {
  const rig = await ApiRig.start();
  for (let i = 0; i < otherBouncers; i++) await rig.store.bouncers.add(`other-${i}`, `hash-${i}`);
  const replicas = [];
  async function restart(i) {
    await replicas[i]?.server.close();
    const mirror = await Mirror.of(rig.store);
    replicas[i] = { mirror, server: await serveApi({ ...rig.parts, mirror, isReplica: true }) };
  }
  await Promise.all([0, 1].map(restart));
  onTestFinished(() => Promise.all(replicas.map(({ server }) => server.close())));
  async function pull(i, query = '', call = {}) {
    // As the store's announcement would.
    await replicas[i].mirror.catchUp();
    return rig.pull(query, { ...call, port: new URL(replicas[i].server.addresses[0]).port });
  }
  return { rig, restart, pull };
}

const step = fc.record({
  host: fc.integer({ min: 1, max: 4 }),
  bans: fc.boolean(),
  twin: fc.nat(1),
  move: fc.constantFrom('stays', 'stays', 'moves', 'loses its replica', 'starts again'),
});

test.each([0, CROWD])(
  'twins that wander between replicas miss no change, beside %i other bouncers',
  async (others) => {
    const { rig, restart, pull } = await withReplicas(others);
    const connect = () => new Agent({ keepAlive: true, maxSockets: 1 });
    const twins = [0, 1].map((at) => ({ at, agent: connect(), banned: new Set() }));
    async function update(twin, isStartup) {
      if (isStartup) twin.banned.clear();
      const changes = await pull(twin.at, `startup=${isStartup}`, { agent: twin.agent });
      for (const { value } of changes.deleted) twin.banned.delete(value);
      for (const { value } of changes.new) twin.banned.add(value);
      expect([...twin.banned].sort()).toEqual([...new Set(await rig.found())]);
    }
    for (const twin of twins) await update(twin, true);
    for (const { host, bans, twin: which, move } of fc.sample(step, { seed: 12, numRuns: 120 })) {
      await (bans
        ? rig.post(alertOn(`192.0.2.${host}`))
        : rig.asMachine(`DELETE /v1/decisions?ip=192.0.2.${host}`));
      const twin = twins[which];
      if (move === 'loses its replica') await restart(twin.at);
      for (const each of twins.filter(
        (one) => (one === twin && move !== 'stays') || (move === 'loses its replica' && one.at === twin.at),
      )) {
        each.agent.destroy();
        each.agent = connect();
      }
      if (move !== 'stays') twin.at = 1 - twin.at;
      await update(twin, move === 'starts again');
    }
  },
);

test('a bouncer that restarts gets a whole reply without the log of changes', async () => {
  const { rig, pull } = await withReplicas();
  await rig.post(alertOn('192.0.2.1'));
  await pull(0, 'startup=true');
  await rig.post(alertOn('192.0.2.2'));
  await rig.asMachine('DELETE /v1/decisions?ip=192.0.2.1');
  // Another client, by its filter, for which the replica catches up.
  await pull(0, 'startup=true&scopes=ip');
  vi.spyOn(rig.store.decisions, 'changesAfter').mockRejectedValue(new Error('it is away'));
  const changes = await pull(0, 'startup=true');
  expect([valuesOf(changes.new), valuesOf(changes.deleted)]).toEqual([['192.0.2.2'], ['192.0.2.1']]);
});

test('a bouncer that takes the replicas in turn, and starts again, does not hear old news for ever', async () => {
  const { rig, pull } = await withReplicas();
  await pull(0, 'startup=true');
  await pull(1, 'startup=true');
  let heard = [];
  for (let host = 1; host <= 12; host++) {
    await rig.post(alertOn(`192.0.2.${host}`));
    rig.now += 120_000;
    heard = (await pull(host % 2)).new.map(({ value }) => value);
    expect(heard).toContain(`192.0.2.${host}`);
  }
  expect(heard.length).toBeLessThan(3);
});
