import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { AlertJson, DecisionJson } from '../../src/api/shapes.js';
import { ApiRig, alertOn, MINUTE } from './api-rig.js';

async function rigWithSamples(): Promise<ApiRig> {
  const rig = await ApiRig.start();
  await rig.post(
    alertOn('192.0.2.1', { origin: 'crowdsec', scenario: 'weir/SSH-bf' }),
    alertOn('192.0.2.0/24', { type: 'captcha', scenario: 'weir/http-probing' }),
    alertOn('2001:db8::1', { origin: 'lists' }),
    alertOn('2001:db8::/32'),
    alertOn('fr', { scope: 'country' }),
    alertOn('64496', { scope: 'as' }),
    alertOn('__proto__', { scope: 'username' }),
    alertOn('198.51.100.1', {}, { simulated: true }),
  );
  return rig;
}

test('a decision has the fields that bouncers read, and no match is null', async () => {
  const rig = await ApiRig.start();
  await rig.post(alertOn('192.0.2.1'));
  rig.now += 2000;
  const decision = {
    id: 1,
    duration: '3h59m58s',
    origin: 'cscli',
    scenario: 'manual',
    scope: 'Ip',
    type: 'ban',
    value: '192.0.2.1',
  };
  for (const query of ['', '?ip=192.0.2.1'])
    expect((await rig.asBouncer(`GET /v1/decisions${query}`)).body).toEqual([decision]);
  rig.now += 240 * MINUTE;
  for (const query of ['', '?ip=192.0.2.1'])
    expect(await rig.asBouncer(`GET /v1/decisions${query}`)).toMatchObject({ status: 200, body: null });
});

test('the filters of a live query', async () => {
  const rig = await rigWithSamples();
  const expected = {
    'ip=192.0.2.1': ['192.0.2.0/24', '192.0.2.1'],
    'ip=192.0.2.255': ['192.0.2.0/24'],
    'ip=192.0.3.0': [],
    'ip=::ffff:192.0.2.1': ['192.0.2.0/24', '192.0.2.1'],
    'ip=2001:0DB8:0::1': ['2001:db8::/32', '2001:db8::1'],
    'range=192.0.2.128/25': ['192.0.2.0/24'],
    'range=192.0.0.0/16': [],
    'range=192.0.0.0/16&contains=false': ['192.0.2.0/24', '192.0.2.1'],
    'range=::/0&contains=false': ['2001:db8::/32', '2001:db8::1'],
    'ip=192.0.2.1&type=captcha': ['192.0.2.0/24'],
    'ip=192.0.2.1&ip=2001:db8::1&community_pull=false': ['192.0.2.0/24', '192.0.2.1'],
    'scope=IP&value=::ffff:c000:201': ['192.0.2.1'],
    'scope=range&value=192.0.2.77/24': ['192.0.2.0/24'],
    'scope=Country&value=fr': ['FR'],
    'value=__proto__': ['__proto__'],
    'value=constructor': [],
    'scopes=country,AS,username': ['64496', 'FR', '__proto__'],
    'scopes=country,as&scope=as': ['64496'],
    'origins=lists,crowdsec': ['192.0.2.1', '2001:db8::1'],
    'scenarios_containing=ssh,PROBING': ['192.0.2.0/24', '192.0.2.1'],
    'scenarios_not_containing=manual,http': ['192.0.2.1'],
    'ip=198.51.100.1': [],
    'ip=198.51.100.1&simulated=true': ['198.51.100.1'],
    'limit=2&offset=1': ['192.0.2.0/24', '2001:db8::1'],
    'id_gt=5': ['64496', '__proto__'],
  };
  for (const [query, values] of Object.entries(expected))
    expect(await rig.found(query), query).toEqual(values);
});

test.each([
  ['ip=192.0.2.256', 'ip: "192.0.2.256" is not an IP address or range'],
  ['range=192.0.2.0/33', 'range: "192.0.2.0/33" is not an IP address or range'],
  ['ip=192.0.2.1&contains=maybe', 'contains: "maybe" is not true or false'],
  ['limit=-1', 'limit: "-1" is not a whole number'],
  ['ip=', 'the parameter ip is empty'],
  ['scope=ip&value=', 'the parameter value is empty'],
])('the query %s is refused', async (query, message) => {
  const rig = await rigWithSamples();
  expect(await rig.asBouncer(`GET /v1/decisions?${query}`)).toMatchObject({ status: 400, body: { message } });
});

test('a target is stored in one spelling', async () => {
  const rig = await ApiRig.start();
  const spellings = [
    ['ip', '::FFFF:192.0.2.1', 'Ip 192.0.2.1'],
    ['Ip', '192.0.2.2/32', 'Ip 192.0.2.2'],
    ['Ip', '192.0.2.77/24', 'Range 192.0.2.0/24'],
    ['RANGE', '::ffff:198.51.100.0/120', 'Range 198.51.100.0/24'],
    ['Ip', '2001:0db8:0:0:0:0:0:000A', 'Ip 2001:db8::a'],
    ['country', 'de', 'Country DE'],
    ['Session', 'AbC', 'Session AbC'],
  ] as const;
  await rig.post(...spellings.map(([scope, value]) => alertOn(value, { scope })));
  const { body } = await rig.asBouncer<DecisionJson[]>('GET /v1/decisions?limit=100');
  expect(body.map(({ scope, value }) => `${scope} ${value}`)).toEqual(
    spellings.map(([, , stored]) => stored),
  );
});

test('containment agrees with arithmetic, in memory and in the database', async () => {
  // Few enough addresses that ranges often nest. In IPv6 they straddle the boundary between two words.
  const span = fc
    .record({ isV6: fc.boolean(), start: fc.nat(255), bits: fc.nat(8) })
    .map(({ isV6, start, bits }) => {
      const first = (start >> bits) << bits;
      const text = isV6
        ? `2001:db8:0:${(start >> 4).toString(16)}:${(start & 15).toString(16)}000::/${68 - bits}`
        : `192.0.2.${start}/${32 - bits}`;
      return { isV6, first, last: first + 2 ** bits - 1, text };
    });
  const stored = fc.sample(span, { numRuns: 60, seed: 5 });
  const rig = await ApiRig.start();
  await rig.post(...stored.map(({ text }) => alertOn(text)));
  const idsOf = (rows: { id?: number }[] | null): Set<unknown> => new Set(rows?.map(({ id }) => id));
  await fc.assert(
    fc.asyncProperty(span, fc.boolean(), async (asked, contains) => {
      const expected = stored.flatMap((one, i) => {
        const [outer, inner] = contains ? [one, asked] : [asked, one];
        return one.isV6 === asked.isV6 && outer.first <= inner.first && inner.last <= outer.last ? i + 1 : [];
      });
      const query = `range=${asked.text}&contains=${contains}`;
      expect(idsOf((await rig.asBouncer<DecisionJson[]>(`GET /v1/decisions?${query}`)).body)).toEqual(
        new Set(expected),
      );
      expect(idsOf((await rig.asMachine<AlertJson[]>(`GET /v1/alerts?${query}`)).body)).toEqual(
        new Set(expected),
      );
    }),
    { seed: 5, numRuns: 100 },
  );
});

test.each([
  ['?ip=192.0.2.1', ['192.0.2.0/24', '192.0.2.1']],
  ['?range=2001:db8::/48&contains=false', ['2001:db8::1']],
  ['?value=::ffff:192.0.2.1', ['192.0.2.1']],
  ['?scopes=country&value=fr', ['FR']],
  ['?type=captcha', ['192.0.2.0/24']],
  ['?origin=lists', ['2001:db8::1']],
  ['?scenario=weir/SSH-bf', ['192.0.2.1']],
  ['?uuid=00000000-0000-4000-8000-000000000003&uuid=unknown', ['2001:db8::1']],
  ['?value=%27%20or%201=1%20--', []],
  ['/4', ['2001:db8::/32']],
])('DELETE /v1/decisions%s', async (which, ended) => {
  const rig = await rigWithSamples();
  const before = await rig.found();
  expect((await rig.asMachine(`DELETE /v1/decisions${which}`)).body).toEqual({
    nbDeleted: String(ended.length),
  });
  expect(await rig.found()).toEqual(before.filter((value) => !ended.includes(value)));
});

test('a deletion with a wrong filter deletes nothing, and one without any deletes all', async () => {
  const rig = await rigWithSamples();
  const refusals = {
    '?orign=lists': 'unknown parameter "orign"; did you mean "origin"?',
    '?ip=': 'the parameter ip is empty',
    '?ip=nonsense': 'ip: "nonsense" is not an IP address or range',
    '/first': 'the id "first" is not a whole number',
    '/99': 'no decision 99 is in force',
  };
  for (const [which, message] of Object.entries(refusals))
    expect((await rig.asMachine(`DELETE /v1/decisions${which}`)).body).toEqual({ message });
  expect((await rig.asMachine('DELETE /v1/decisions')).body).toEqual({ nbDeleted: '8' });
  expect(await rig.found()).toEqual([]);
});

test('the time left is never zero while a decision holds, nor more than Go can read', async () => {
  const rig = await ApiRig.start();
  await rig.post(
    alertOn('192.0.2.1', { duration: '100ms' }),
    alertOn('192.0.2.2', {}, { stop_at: '9999-01-01T00:00:00Z' }),
  );
  const { body } = await rig.asBouncer<DecisionJson[]>('GET /v1/decisions?limit=2');
  expect(body.map(({ duration }) => duration)).toEqual(['1s', '2562047h0m0s']);
});

test("a query is counted, and noted as the bouncer's last pull", async () => {
  const rig = await rigWithSamples();
  await rig.asBouncer('GET /v1/decisions?ip=192.0.2.1', { headers: { 'user-agent': 'gate/v1.2' } });
  await rig.found('ip=203.0.113.1');
  await expect
    .poll(() => rig.store.bouncers.list())
    .toMatchObject([{ address: '127.0.0.1', userAgent: 'gate/v1.2', lastPull: rig.now }]);
  const metrics = await rig.metrics.text();
  expect(metrics).toContain('cs_lapi_decisions_ok_total{bouncer="bouncer"} 1');
  expect(metrics).toContain('cs_lapi_decisions_ko_total{bouncer="bouncer"} 1');
  expect(metrics).toContain(
    'cs_lapi_bouncer_requests_total{bouncer="bouncer",route="/v1/decisions",method="GET"} 2',
  );
});
