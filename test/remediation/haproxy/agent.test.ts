import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DecisionIndex } from '../../../src/decisions/decision-index.js';
import type { Decision } from '../../../src/model/decision.js';
import { Verifications } from '../../../src/remediation/captcha/verifications.js';
import { haproxyResponder } from '../../../src/remediation/haproxy/agent.js';
import { Tally } from '../../../src/remediation/haproxy/tally.js';
import { buildSites } from '../../../src/remediation/hosts/sites.js';
import { FRAME, Message } from '../../../src/remediation/spop/frames.js';
import { Session } from '../../../src/remediation/spop/session.js';
import { Reader, varintBytes } from '../../../src/remediation/spop/wire.js';
import { fixedClock } from '../../../src/time/clock.js';
import { Time } from '../../../src/time/time.js';
import { rethrow } from '../../../src/yaml/documents.js';
import { decisionOn } from '../../decisions/sample-decision.js';
import { recordingLogger } from '../recording-logger.js';
import { coreOver } from '../sample-core.js';
import { hello, hex, message, notify, readReplies, readVariables } from '../spop/haproxy-side.js';

const NOW = 1_000_000;
const CLIENT = '203.0.113.9';
const FROM_CLIENT = { 'src-ip': hex('06 cb007109') };

const clock = fixedClock(Time.ofMillis(NOW));
const logger = recordingLogger();
const captchaParts = { signingKey: 'key', verifications: new Verifications(), waitMillis: 0, clock, logger };
const sites = await buildSites([], captchaParts, rethrow);
const responderOver = (core) => haproxyResponder({ core, sites, tally: new Tally(), logger });

function indexOf(decisions: Decision[]): DecisionIndex {
  const index = new DecisionIndex();
  for (const [id, decision] of decisions.entries()) index.add({ ...decision, id });
  return index;
}

function ask(respond: ReturnType<typeof haproxyResponder>, args: Record<string, string | Buffer>): unknown {
  const bytes = message('crowdsec-tcp', args);
  const actions = respond([new Message(new Reader(bytes, 0, bytes.length))]) as Buffer;
  return readVariables(new Reader(actions, 0, actions.length)).remediation;
}

function remediation(
  decisions: Decision[],
  args: Record<string, string | Buffer> = FROM_CLIENT,
  weights: Record<string, number> = {},
): unknown {
  return ask(
    responderOver(coreOver({ index: indexOf(decisions) }, clock, { remediation_weights: weights })),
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
  const respond = responderOver(coreOver(decisions, clock));
  expect(ask(respond, FROM_CLIENT)).toBe('allow');
  decisions.index = indexOf([decisionOn(CLIENT)]);
  expect(ask(respond, FROM_CLIENT)).toBe('ban');
});

/** The replies to one NOTIFY, when the client has a decision of this type. */
function repliesTo(type, messages, { countryOf } = {}) {
  const writes = [];
  const core = coreOver({ index: indexOf([decisionOn(CLIENT, { type })]) }, clock, {}, countryOf);
  const session = new Session(
    { send: (bytes) => writes.push(bytes), warn() {}, close() {} },
    responderOver(core),
  );
  session.receive(Buffer.concat([hello(), notify(1, ...messages)]));
  return readReplies(Buffer.concat(writes)).slice(1);
}

test('of two messages in a frame, the one about the request is answered', () => {
  const both = [
    message('crowdsec-http', { ...FROM_CLIENT, pages: hex('11') }),
    message('crowdsec-ip', FROM_CLIENT),
  ];
  for (const messages of [both, both.toReversed()])
    expect(repliesTo('ban', messages)[0].values.page).toContain('Access denied');
});

test('a message for another agent lifts no ban', () => {
  for (const messages of [[], [message('other', { a: 'b' })]])
    expect(repliesTo('ban', messages)[0].values).toEqual({ agent: 'weir' });
});

test('a country is set when it is known, and unset when it could have been', () => {
  const valuesWith = (countryOf) =>
    repliesTo('ban', [message('crowdsec-tcp', FROM_CLIENT)], { countryOf })[0].values;
  expect(valuesWith(() => 'FR')).toEqual({ remediation: 'ban', isocode: 'FR' });
  expect(valuesWith(() => '')).toEqual({ remediation: 'ban', isocode: null });
  expect(valuesWith(undefined)).toEqual({ remediation: 'ban' });
});

test('every NOTIFY gets one ACK, and no arguments of any type or content lift a ban or a captcha', () => {
  const piece = fc.oneof(
    fc.constantFrom(
      'host:',
      'cookie: crowdsec_captcha_cookie=',
      '\r\n',
      'accept:',
      'POST',
      '%',
      '//',
      ':',
      '.',
      '&',
    ),
    fc.constantFrom(
      'content-type: application/x-www-form-urlencoded',
      'weir-pow-response=',
      'weir-captcha=1',
    ),
    fc.string16bits({ maxLength: 6 }),
  );
  const value = fc.oneof(
    { arbitrary: fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join('')), weight: 4 },
    fc.constantFrom(...['00', '01', '11', '04 05', '06 7f000001'].map(hex)),
    fc.uint8Array().map((bytes) => Buffer.of(9, ...varintBytes(bytes.length), ...bytes)),
  );
  const names = 'remediation method url path query headers body ssl host crowdsec_captcha_cookie pages'.split(
    ' ',
  );
  const kinds = fc.constantFrom(
    'crowdsec-http',
    'crowdsec-http-body',
    'crowdsec-http-no-body',
    'crowdsec-tcp',
  );
  const args = fc.dictionary(fc.constantFrom(...names), value);
  const starts = fc.constantFrom({}, { pages: hex('11'), method: 'POST' });
  fc.assert(
    fc.property(fc.constantFrom('ban', 'captcha'), kinds, starts, args, (type, kind, start, given) => {
      const replies = repliesTo(type, [message(kind, { ...start, ...given, ...FROM_CLIENT })]);
      expect(replies).toMatchObject([
        { type: FRAME.ack, values: { remediation: expect.stringMatching(/^(ban|captcha)$/) } },
      ]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
