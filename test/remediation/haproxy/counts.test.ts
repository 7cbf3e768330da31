import { describe, expect, test } from 'vitest';
import { DecisionIndex } from '../../../src/decisions/decision-index.js';
import { parseSamples } from '../../../src/metrics/samples.js';
import { activeDecisions, Tally } from '../../../src/remediation/haproxy/tally.js';
import { Usage } from '../../../src/remediation/haproxy/usage.js';
import { Time } from '../../../src/time/time.js';
import { decisionOn } from '../../decisions/sample-decision.js';
import { requires } from '../../support/requirements.js';
import { startProvider } from '../captcha/provider-server.js';
import { CLIENTS, runningAgent } from './running-agent.js';
import { HAPROXY, startSite } from './site.js';

test.for(['shipped', '0.2', '0.3'])('with the %s setup each request counts once', async (setup, context) => {
  requires(context, HAPROXY !== undefined, 'HAProxy is not installed');
  const captcha = (await startProvider()).settings();
  const agent = await runningAgent({ hosts: [{ host: '*', captcha }], verification_wait: '15s' });
  const { ask } = await startSite(agent, setup);
  async function figures() {
    const samples = parseSamples(await agent.service.reportMetrics());
    const wanted = samples.filter(({ name }) =>
      /_(?:requests|validation_duration_seconds_count)$/.test(name),
    );
    return wanted.map(({ name, labels, value }) =>
      [name.slice(30, 39), ...Object.values(labels), value].join(' '),
    );
  }
  expect(await figures()).toEqual(['processed ipv4 1', 'blocked_r cscli ipv4 ban 1']);
  for (const client of Object.values(CLIENTS)) await ask(client);
  const { cookie } = await ask(CLIENTS.captcha, { form: { 'cf-turnstile-response': 'right' } });
  await ask(CLIENTS.captcha, { headers: { cookie } });
  expect(await figures()).toEqual([
    'processed ipv4 7',
    'blocked_r cscli ipv4 ban 2',
    'blocked_r cscli ipv4 captcha 1',
    'blocked_r cscli ipv4 mfa 1',
    'captcha_v 1',
  ]);
});

test('decisions are counted by origin, family and scope', () => {
  const index = new DecisionIndex();
  const listed = { origin: 'lists', scenario: 'tor' };
  const decisions = [
    ...['192.0.2.1', '192.0.2.2', '2001:db8::1', '2001:db8::2', '192.0.2.0/24'].map((value) =>
      decisionOn(value, listed),
    ),
    decisionOn('192.0.2.3', { ...listed, type: 'captcha' }),
    decisionOn('192.0.2.4', { simulated: true }),
    { ...decisionOn('192.0.2.5', { origin: 'cscli' }), scope: 'Country', value: 'FR' },
  ].map((decision, id) => ({ ...decision, id }));
  for (const decision of [...decisions, ...decisions]) index.add(decision);
  index.remove(decisions[2]);
  expect(
    activeDecisions(index)
      .map(([labels, count]) => [...Object.values(labels), count].join())
      .sort(),
  ).toEqual(['cscli,,country,1', 'lists:tor,ipv4,ip,3', 'lists:tor,ipv4,range,1', 'lists:tor,ipv6,ip,1']);
});

describe('a usage report', () => {
  test('holds what happened since the last one that arrived', async () => {
    const [tally, windows, api] = [new Tally(), [], { now: 0, isDown: false }];
    async function post(_, { remediation_components: [{ metrics }] }) {
      if (api.isDown) throw new Error('down');
      windows.push(...metrics);
    }
    const usage = new Usage({ post }, tally, undefined, { now: () => Time.ofMillis(api.now) });
    for (api.isDown of [false, true, false]) {
      api.now += 900_000;
      tally.countRequest([1]);
      tally.countBlock([1, 0, 0, 0], { origin: 'CAPI', remediation: 'ban' });
      await usage.send(undefined).catch(() => undefined);
    }
    const labels = { origin: 'CAPI', ip_type: 'ipv6', remediation: 'ban' };
    expect(windows[1]).toEqual({
      meta: { utc_now_timestamp: 2700, window_size_seconds: 1800 },
      items: [
        { name: 'processed', unit: 'request', value: 2, labels: { ip_type: 'ipv4' } },
        { name: 'dropped', unit: 'request', value: 2, labels },
      ],
    });
  });
});
