import { expect, test } from 'vitest';
import { DecisionIndex } from '../../src/decisions/decision-index.js';
import type { Decision } from '../../src/model/decision.js';
import { haproxyResponder } from '../../src/remediation/agent.js';
import { Message } from '../../src/remediation/spop/frames.js';
import { Reader } from '../../src/remediation/spop/wire.js';
import { fixedClock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';
import { decisionOn } from '../decisions/sample-decision.js';
import { coreOver } from './sample-core.js';
import { hex, message, readVariables } from './spop/haproxy-side.js';

const NOW = 1_000_000;
const CLIENT = '203.0.113.9';
const FROM_CLIENT = { 'src-ip': hex('06 cb007109') };

function indexOf(decisions: Decision[]): DecisionIndex {
  const index = new DecisionIndex();
  for (const [id, decision] of decisions.entries()) index.add({ ...decision, id });
  return index;
}

function ask(respond: ReturnType<typeof haproxyResponder>, args: Record<string, string | Buffer>): unknown {
  const bytes = message('crowdsec-http-body', args);
  const actions = respond([new Message(new Reader(bytes, 0, bytes.length))]) as Buffer;
  return readVariables(new Reader(actions, 0, actions.length)).remediation;
}

function remediation(
  decisions: Decision[],
  args: Record<string, string | Buffer> = FROM_CLIENT,
  weights: Record<string, number> = {},
): unknown {
  const clock = fixedClock(Time.ofMillis(NOW));
  return ask(
    haproxyResponder(coreOver({ index: indexOf(decisions) }, clock, { remediation_weights: weights })),
    args,
  );
}

test.each([
  ['no decision', [], 'allow'],
  ['a ban of the address', [decisionOn(CLIENT)], 'ban'],
  ['a ban of its range', [decisionOn('203.0.113.0/24')], 'ban'],
  ['a ban of its neighbour', [decisionOn('203.0.113.8')], 'allow'],
  ['a ban of all of IPv6', [decisionOn('::/0')], 'allow'],
  ['a ban with a millisecond left', [decisionOn(CLIENT, { until: NOW + 1 })], 'ban'],
  ['a ban that has just ended', [decisionOn(CLIENT, { until: NOW })], 'allow'],
  ['a simulated ban', [decisionOn(CLIENT, { simulated: true })], 'allow'],
  [
    'a captcha inside a banned range',
    [decisionOn(CLIENT, { type: 'captcha' }), decisionOn('203.0.0.0/8')],
    'ban',
  ],
  ['a type of its own', [decisionOn(CLIENT, { type: 'mfa' })], 'mfa'],
  ['a type named like a property', [decisionOn(CLIENT, { type: 'constructor' })], 'constructor'],
])('%s', (_, decisions, expected) => {
  expect(remediation(decisions)).toBe(expected);
});

test.each([
  [{}, 'captcha'],
  [{ mfa: 15 }, 'mfa'],
  [{ mfa: 10 }, 'captcha'],
  [{ unknown: 11 }, 'mfa'],
])('with the weights %o, %s wins in either order', (weights, expected) => {
  const decisions = ['mfa', 'captcha'].map((type) => decisionOn(CLIENT, { type }));
  expect(remediation(decisions, FROM_CLIENT, weights)).toBe(expected);
  expect(remediation(decisions.toReversed(), FROM_CLIENT, weights)).toBe(expected);
});

test.each([
  ['IPv6', hex('07 20010db8 00000000 00000000 00000009')],
  ['IPv4-mapped', hex('07 00000000 00000000 0000ffff cb007109')],
  ['text', CLIENT],
])('takes an address as %s', (_, address) => {
  expect(remediation([decisionOn(CLIENT), decisionOn('2001:db8::/64')], { 'src-ip': address })).toBe('ban');
});

test('the earlier answer stands only when the message has no address', () => {
  expect(remediation([], { remediation: 'ban', 'src-ip': hex('00') })).toBe('ban');
  expect(remediation([], { remediation: 'ban', 'src-ip': 'not an address' })).toBe('ban');
  expect(remediation([], { remediation: 'ban', ...FROM_CLIENT })).toBe('allow');
  expect(remediation([], {})).toBe('allow');
});

test('follows an index that is replaced', () => {
  const decisions = { index: indexOf([]) };
  const respond = haproxyResponder(coreOver(decisions, fixedClock(Time.ofMillis(NOW))));
  expect(ask(respond, FROM_CLIENT)).toBe('allow');
  decisions.index = indexOf([decisionOn(CLIENT)]);
  expect(ask(respond, FROM_CLIENT)).toBe('ban');
});
