import { once } from 'node:events';
import { Agent, get, type IncomingMessage } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { timeText } from '../../src/api/shapes.js';
import { bareAlert } from '../../src/model/alert.js';
import { ApiRig, alertOn, type Call, type Changes, ELSEWHERE, KEY, MINUTE } from './api-rig.js';

const STREAM = 'GET /v1/decisions/stream';

/** `+value duration` for each new decision, and `-value` for each deleted one. */
async function heard(rig: ApiRig, query = '', call: Call = {}): Promise<string[]> {
  const changes = await rig.pull(query, call);
  return [
    ...changes.new.map(({ value, duration }) => `+${value} ${duration}`),
    ...changes.deleted.map(({ value }) => `-${value}`),
  ].sort();
}

function ownConnection(): Call {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  return { agent };
}

async function started(query = '', call: Call = {}): Promise<ApiRig> {
  const rig = await ApiRig.start();
  expect(await rig.pull(`startup=true&${query}`, call)).toEqual({ new: [], deleted: [] });
  return rig;
}

test('a start gives the addresses and ranges in force, and a later pull what has changed', async () => {
  const rig = await ApiRig.start();
  await rig.post(
    alertOn('192.0.2.1', { duration: '1m' }),
    alertOn('192.0.2.0/24'),
    alertOn('FR', { scope: 'Country' }),
  );
  expect(await heard(rig, 'startup=true')).toEqual(['+192.0.2.0/24 4h0m0s', '+192.0.2.1 1m0s']);
  expect(await heard(rig)).toEqual([]);
  await rig.post(alertOn('192.0.2.2'), alertOn('192.0.2.3', {}, { simulated: true }));
  rig.now += MINUTE;
  expect(await heard(rig)).toEqual(['+192.0.2.2 3h59m0s', '-192.0.2.1']);
  rig.now += MINUTE;
  expect(await heard(rig)).toEqual([]);
  expect(await heard(rig, 'startup=true&scopes=country')).toEqual(['+FR 3h58m0s']);
});

test('a longer decision that is filtered out or simulated hides no shorter one', async () => {
  const rig = await started('origins=cscli');
  await rig.post(
    alertOn('192.0.2.1', { duration: '1h' }),
    alertOn('192.0.2.1', { duration: '9h', origin: 'lists' }),
    alertOn('192.0.2.1', { duration: '8h' }, { simulated: true }),
  );
  expect(await heard(rig, 'origins=cscli')).toEqual(['+192.0.2.1 1h0m0s']);
  expect(await heard(rig, 'origins=cscli&startup=true')).toEqual(['+192.0.2.1 1h0m0s']);
  rig.now += 60 * MINUTE;
  expect(await heard(rig, 'origins=cscli')).toEqual(['-192.0.2.1']);
});

test('a short ban that ends lifts no longer one, and takes over when the longer is deleted', async () => {
  const rig = await started();
  await rig.post(...['1m', '9h', '1h'].map((duration) => alertOn('192.0.2.1', { duration })));
  expect(await heard(rig)).toEqual(['+192.0.2.1 9h0m0s']);
  rig.now += MINUTE;
  expect(await heard(rig)).toEqual([]);
  await rig.asMachine('DELETE /v1/decisions/2');
  expect(await heard(rig)).toEqual(['+192.0.2.1 59m0s']);
  await rig.asMachine('DELETE /v1/alerts/3');
  expect(await heard(rig)).toEqual(['-192.0.2.1']);
});

test('an address and the range of that one address are one target', async () => {
  const rig = await started();
  await rig.post(alertOn('192.0.2.1', { duration: '9h' }), alertOn('192.0.2.1/32', { duration: '1m' }));
  await rig.pull();
  rig.now += MINUTE;
  expect(await heard(rig)).toEqual([]);
});

test('without de-duplication each decision comes and goes', async () => {
  const rig = await started('dedup=false');
  await rig.post(...['1m', '9h'].map((duration) => alertOn('192.0.2.1', { duration })));
  expect(await heard(rig, 'dedup=false')).toEqual(['+192.0.2.1 1m0s', '+192.0.2.1 9h0m0s']);
  rig.now += MINUTE;
  expect(await rig.pull('dedup=false')).toMatchObject({ new: [], deleted: [{ id: 1, duration: '0s' }] });
});

test('a decision can be deleted by the UUID that the stream gave it', async () => {
  const rig = await started();
  await rig.post(alertOn('192.0.2.1'), alertOn('192.0.2.2'));
  await rig.asMachine(`DELETE /v1/decisions?uuid=${(await rig.pull()).new[1]?.uuid}`);
  expect(await rig.found()).toEqual(['192.0.2.1']);
});

test.each<[string, () => Call[]]>([
  ['address', () => [{}, { localAddress: ELSEWHERE }]],
  ['user agent', () => [{}, { headers: { 'user-agent': 'other/v1' } }]],
  ['connection', () => [ownConnection(), ownConnection()]],
])('bouncers that share a key and differ in their %s each get every change once', async (_, create) => {
  const rig = await ApiRig.start();
  const bouncers = create();
  for (const call of bouncers) await rig.pull('startup=true', call);
  await rig.post(alertOn('192.0.2.1'));
  for (const expected of [['+192.0.2.1 4h0m0s'], []])
    for (const call of bouncers) expect(await heard(rig, '', call)).toEqual(expected);
});

test('a live query, a HEAD and a refused pull move no cursor', async () => {
  const rig = await started();
  await rig.post(alertOn('192.0.2.1'));
  rig.now += 2 * MINUTE;
  await rig.found('ip=192.0.2.1');
  await rig.asBouncer('HEAD /v1/decisions/stream');
  expect(await rig.asBouncer(`${STREAM}?ip=nonsense`)).toMatchObject({ status: 400 });
  expect(await heard(rig)).toEqual(['+192.0.2.1 3h58m0s']);
});

test('a reply is sent again if its connection is reset', async () => {
  const rig = await started();
  await rig.post(alertOn('192.0.2.1'));
  (await rig.asBouncer<Changes>(STREAM, ownConnection())).socket.resetAndDestroy();
  expect(await heard(rig)).toEqual(['+192.0.2.1 4h0m0s']);
  expect(await heard(rig)).toEqual([]);
});

test('a reply is sent again if its bouncer leaves the connection hanging and comes back on another', async () => {
  const rig = await started();
  await rig.post(alertOn('192.0.2.1'));
  await rig.pull('', ownConnection());
  rig.now += MINUTE;
  expect(await heard(rig)).toEqual(['+192.0.2.1 3h59m0s']);
});

test('a cursor outlasts a restart', async () => {
  const rig = await started();
  await rig.post(alertOn('192.0.2.1'), alertOn('192.0.2.2'));
  await rig.pull();
  await rig.asMachine('DELETE /v1/decisions/1');
  await rig.restart();
  expect(await heard(rig)).toEqual(['-192.0.2.1']);
});

test('text from a log stays a JSON string', async () => {
  const rig = await started('scopes=user');
  const odd = { scope: 'user', value: '"},{"value":"\\\n\u2028é', scenario: '"\t', origin: '\\', type: '"' };
  await rig.post(alertOn(odd.value, odd));
  for (const query of ['', 'startup=true'])
    expect((await rig.pull(`scopes=user&${query}`)).new).toMatchObject([odd]);
});

test('a long reply is made as it is read, and sent again in full if it is cut off', async () => {
  const rig = await ApiRig.start();
  // Far more than the buffers of a connection hold.
  const terms = {
    origin: 'lists',
    scenario: 'x'.repeat(4000),
    type: 'ban',
    scope: 'Ip',
    simulated: false,
    durationMillis: MINUTE,
  };
  const decisions = Array.from({ length: 10_000 }, (_, i) => ({
    ...terms,
    value: `10.0.${i >> 8}.${i & 255}`,
  }));
  await rig.change(({ alerts }) =>
    alerts.add([bareAlert('cscli', '', { scope: '', value: '' }, timeText(rig.now), decisions)]),
  );
  const { index } = rig.parts.mirror;
  const groups = index.groups();
  let visited = 0;
  vi.spyOn(index, 'groups').mockImplementationOnce(function* counting() {
    for (const group of groups) {
      visited++;
      yield group;
    }
  });
  const request = get(`${rig.url}/v1/decisions/stream?startup=true`, {
    headers: { 'x-api-key': KEY },
    agent: false,
  });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  await expect.poll(() => visited).toBeGreaterThan(0);
  for (let turn = 0; turn < 30; turn++) await rig.call('GET /health');
  expect(visited).toBeLessThan(decisions.length);
  response.destroy();
  expect((await rig.pull()).new).toHaveLength(decisions.length);
});
