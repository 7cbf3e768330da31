import { expect, test } from 'vitest';
import { ApiRig } from './api-rig.js';

const SENDER = { version: 'v1.2', utc_startup_timestamp: 1, os: { name: 'debian', version: '12' } };
const ROUTE = 'POST /v1/usage-metrics';

test("a bouncer's counts add up, and its gauges are replaced", async () => {
  const rig = await ApiRig.start();
  const item = (name: string, value: number, ip_type: string) => ({
    name,
    unit: 'ip',
    value,
    labels: { origin: 'lists', ip_type },
  });
  const items = [
    item('dropped', 5, 'ipv4'),
    item('active_decisions', 7, 'ipv4'),
    item('active_decisions', 1, 'ipv6'),
  ];
  const json = { remediation_components: [{ ...SENDER, metrics: [{ items }] }] };
  for (const _ of [1, 2]) expect(await rig.asBouncer(ROUTE, { json })).toMatchObject({ status: 201 });
  expect((await rig.store.bouncers.list())[0]?.report).toMatchObject({
    os: 'debian/12',
    usage: [
      { origin: 'lists', name: 'dropped', value: 10 },
      { origin: 'lists', name: 'active_decisions', value: 8 },
    ],
  });
});

test("a machine's report is kept, within limits", async () => {
  const rig = await ApiRig.start();
  const datasources = Object.fromEntries(Array.from({ length: 500 }, (_, i) => [`source${i}`, i]));
  await rig.asMachine(ROUTE, {
    json: { log_processors: [{ ...SENDER, feature_flags: ['x'], datasources }] },
  });
  const report = (await rig.store.machines.list())[0]?.report;
  expect(report).toMatchObject({ version: 'v1.2', featureFlags: ['x'], datasources: { source1: 1 } });
  expect(Object.keys(report?.datasources ?? {})).toHaveLength(100);
});

test('a report must be of the sender alone, and whole', async () => {
  const rig = await ApiRig.start();
  expect(await rig.asBouncer(ROUTE, { json: { log_processors: [SENDER] } })).toMatchObject({ status: 400 });
  expect(await rig.asMachine(ROUTE, { json: { log_processors: [SENDER, SENDER] } })).toMatchObject({
    status: 400,
  });
  expect(await rig.asMachine(ROUTE, { json: { log_processors: [{}] } })).toMatchObject({ status: 422 });
});
