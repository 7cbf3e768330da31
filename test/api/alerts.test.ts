import { expect, test } from 'vitest';
import type { AlertJson } from '../../src/api/shapes.js';
import { ApiRig, alertOn, ELSEWHERE, MINUTE } from './api-rig.js';

const OVERFLOW = {
  scenario: 'crowdsecurity/ssh-bf',
  scenario_version: '0.3',
  scenario_hash: 'abc',
  message: 'Ip 192.0.2.1 performed ssh-bf',
  source: { scope: 'Ip', value: '192.0.2.1', ip: '192.0.2.1', as_number: '64496', cn: 'FR', latitude: 1.5 },
  start_at: '2026-03-04T05:00:00Z',
  stop_at: '2026-03-04T06:01:07.5+01:00',
  capacity: 5,
  leakspeed: '10s',
  events_count: 6,
  events: [{ timestamp: '2026-03-04T05:00:00Z', meta: [{ key: 'service', value: 'ssh' }] }],
  meta: [{ key: 'target_user', value: '["root"]' }],
  remediation: true,
  simulated: false,
};

async function idsOf(rig: ApiRig, query: string): Promise<unknown[]> {
  return (await rig.asMachine<AlertJson[] | null>(`GET /v1/alerts?${query}`)).body?.map(({ id }) => id) ?? [];
}

test("an agent's alert comes back with the profile's decision, which lasts from its end", async () => {
  const rig = await ApiRig.start();
  expect(await rig.post(OVERFLOW)).toEqual(['1']);
  expect((await rig.asMachine('GET /v1/alerts/1')).body).toEqual({
    ...OVERFLOW,
    id: 1,
    uuid: expect.any(String),
    kind: 'crowdsec',
    machine_id: 'agent',
    created_at: '2026-03-04T05:06:07Z',
    stop_at: '2026-03-04T05:01:07Z',
    events: [{ ...OVERFLOW.events[0], timestamp: '2026-03-04 05:00:00 +0000 UTC' }],
    labels: null,
    decisions: [
      {
        id: 1,
        duration: '3h55m1s',
        origin: 'crowdsec',
        scenario: OVERFLOW.scenario,
        scope: 'Ip',
        type: 'ban',
        value: '192.0.2.1',
        simulated: false,
      },
    ],
  });
  expect(await rig.store.machines.list()).toMatchObject([{ lastPush: rig.now }]);
});

test("Go's nulls are taken for absent fields, and an unreadable time for now", async () => {
  const rig = await ApiRig.start();
  const alert = {
    ...OVERFLOW,
    events: null,
    meta: null,
    decisions: null,
    labels: null,
    kind: null,
    stop_at: 'soon',
  };
  expect(await rig.asMachine('POST /v1/alerts', { bytes: JSON.stringify([alert]) })).toMatchObject({
    status: 201,
  });
  expect((await rig.asMachine('GET /v1/alerts/1')).body).toMatchObject({
    stop_at: '2026-03-04T05:06:07Z',
    events: null,
  });
});

test('the filters of alerts', async () => {
  const rig = await ApiRig.start();
  await rig.post(OVERFLOW, { ...OVERFLOW, source: { scope: 'Ip', value: '192.0.2.2' }, remediation: false });
  rig.now += 60 * MINUTE;
  await rig.post(
    alertOn('198.51.100.0/24', { type: 'captcha', duration: '1m' }),
    alertOn('203.0.113.1', { origin: 'lists', scenario: 'feed' }, { scenario: 'update' }),
    alertOn('203.0.113.2', {}, { simulated: true }),
  );
  rig.now += 2 * MINUTE;
  const expected = {
    '': [5, 4, 3, 2, 1],
    'limit=2': [5, 4],
    'limit=2&sort=ASC': [1, 2],
    'scope=ip&value=::ffff:192.0.2.2': [2],
    'ip=192.0.2.2': [2],
    'ip=198.51.100.7': [3],
    'range=203.0.113.0/24&contains=false': [5, 4],
    'scenario=feed': [4],
    'scenario=update': [4],
    'kind=cscli': [5, 3],
    'since=10m': [5, 4, 3],
    'until=10m': [2, 1],
    'created_before=1h': [2, 1],
    'since=0s&until=0s': [5, 4, 3, 2, 1],
    'decision_type=captcha': [3],
    'has_active_decision=true': [5, 4, 1],
    'has_active_decision=false': [2],
    'include_capi=false&simulated=false': [3, 2, 1],
    'include_capi=false&origin=lists': [4],
    'scenario=none': [],
  };
  for (const [query, ids] of Object.entries(expected)) expect(await idsOf(rig, query), query).toEqual(ids);
  expect((await rig.asMachine('GET /v1/alerts/3')).body).toMatchObject({
    decisions: [{ duration: '-1m0s' }],
  });
  expect((await rig.asMachine('GET /v1/alerts?limit=1&with_decisions=false')).body).toMatchObject([
    { decisions: null },
  ]);
});

test.each([
  ['GET /v1/alerts?scenaro=x', 400, 'unknown parameter "scenaro"; did you mean "scenario"?'],
  ['GET /v1/alerts?since=yesterday', 400, 'since: "yesterday" is not a duration such as 4h or 7d'],
  ['GET /v1/alerts?sort=up', 400, 'sort: "UP" is not ASC or DESC'],
  ['GET /v1/alerts/1.5', 400, 'the id "1.5" is not a whole number'],
  ['GET /v1/alerts/%zz', 400, 'the path is not properly escaped'],
  ['GET /v1/alerts/7', 404, 'there is no alert 7'],
  ['DELETE /v1/alerts/7', 404, 'there is no alert 7'],
  ['DELETE /v1/alerts?value=', 400, 'the parameter value is empty'],
])('%s is refused', async (request, status, message) => {
  expect(await (await ApiRig.start()).asMachine(request)).toMatchObject({ status, body: { message } });
});

test('a wrong body is refused with its cause, and nothing of it is stored', async () => {
  const rig = await ApiRig.start();
  const after = (alert: unknown): string => JSON.stringify([OVERFLOW, alert]);
  for (const [bytes, cause] of [
    ['', 'the request needs a JSON body'],
    ['[{', 'the body is not JSON'],
    ['{}', 'body: expected a list'],
    [after(null), 'body[1]: '],
    [after({ scenario: 'x' }), 'body[1].source: '],
    [
      after(alertOn('192.0.2.1', { duration: 'long' })),
      'body[1].decisions[0].duration: "long" is not a duration',
    ],
    [after(alertOn('192.0.2.1', { type: 'x'.repeat(256) })), 'body[1].decisions[0].type: '],
    [after(alertOn('x'.repeat(4097), { scope: 'user' })), 'body[1].decisions[0].value: '],
    [JSON.stringify([alertOn('192.0.2.300')]), '"192.0.2.300" is not an IP address or range'],
  ] as const) {
    const reply = await rig.asMachine('POST /v1/alerts', { bytes });
    expect(reply).toMatchObject({ status: 400, body: { message: expect.stringContaining(cause) } });
  }
  expect(await idsOf(rig, '')).toEqual([]);
});

test('one bad address among good ones is dropped with a warning', async () => {
  const rig = await ApiRig.start();
  expect(await rig.post(alertOn('192.0.2.300'), alertOn('192.0.2.3'))).toHaveLength(1);
  expect(rig.log).toEqual(['dropped 1 decision from agent: "192.0.2.300" is not an IP address or range']);
});

test('deleting alerts ends their decisions', async () => {
  const rig = await ApiRig.start();
  await rig.post(...['192.0.2.1', '192.0.2.2', '192.0.2.3'].map((value) => alertOn(value)));
  expect((await rig.asMachine('DELETE /v1/alerts/1')).body).toEqual({ nbDeleted: '1' });
  expect((await rig.asMachine('DELETE /v1/alerts?ip=192.0.2.2&limit=100')).body).toEqual({ nbDeleted: '1' });
  expect([await idsOf(rig, ''), await rig.found()]).toEqual([[3], ['192.0.2.3']]);
});

test('only this machine and trusted addresses may delete alerts', async () => {
  const rig = await ApiRig.start({ trusted_ips: ['127.0.0.3'] });
  await rig.post(OVERFLOW);
  for (const request of ['DELETE /v1/alerts', 'DELETE /v1/alerts/1']) {
    expect(await rig.asMachine(request, { localAddress: ELSEWHERE })).toMatchObject({
      status: 403,
      body: { message: 'access forbidden from this IP (127.0.0.2)' },
    });
  }
  expect((await rig.asMachine('DELETE /v1/alerts', { localAddress: '127.0.0.3' })).body).toEqual({
    nbDeleted: '1',
  });
});
