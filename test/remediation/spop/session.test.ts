import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { FRAME, MAX_FRAME_BYTES, setVariables } from '../../../src/remediation/spop/frames.js';
import { type Responder, Session } from '../../../src/remediation/spop/session.js';
import { STATUS } from '../../../src/remediation/spop/wire.js';
import { HEALTH_CHECK, hello, hex, message, notify, rawFrame, readReplies } from './haproxy-side.js';
import { MALFORMED_INPUTS } from './malformed-inputs.js';

const ALLOW = setVariables({ remediation: 'allow' });
const echo: Responder = (messages) =>
  setVariables({ heard: messages.map((heard) => `${heard.name}:${heard.argument('a')}`).join() });

function converse(chunks: Buffer[], respond: Responder = echo) {
  const writes: Buffer[] = [];
  const closes: (string | undefined)[] = [];
  const session = new Session(
    { send: (bytes) => writes.push(bytes), warn() {}, close: (fault) => closes.push(fault) },
    respond,
  );
  for (const chunk of chunks) session.receive(chunk);
  return { session, writes, closes, replies: () => readReplies(Buffer.concat(writes)) };
}

describe('the handshake', () => {
  test('and an ACK are the bytes that HAProxy accepts', () => {
    expect(converse([hello(), notify(0, message('m'))], () => ALLOW).writes).toEqual([
      hex(
        '0000004e 65 00000001 00 00 0776657273696f6e 0803322e30 0e6d61782d6672616d652d73697a65 03fcf01e' +
          '0c6361706162696c6974696573 0818667261676d656e746174696f6e2c706970656c696e696e67',
      ),
      hex('0000001d 67 00000001 00 01 010302 0b72656d6564696174696f6e 0805616c6c6f77'),
    ]);
  });

  test.each([
    [256, 256],
    [16380, 16380],
    [2 ** 32 - 1, MAX_FRAME_BYTES],
  ])('answers an offer of %i bytes with %i', (offered, agreed) => {
    const [reply] = converse([hello({ 'max-frame-size': offered })]).replies();
    expect(reply?.values['max-frame-size']).toBe(agreed);
  });

  test('finds its version in a list', () => {
    const [reply] = converse([hello({ 'supported-versions': '3.0, 2.1' })]).replies();
    expect(reply?.values.version).toBe('2.0');
  });

  test('of a health check ends the connection without a DISCONNECT', () => {
    const { replies, closes } = converse([Buffer.concat([HEALTH_CHECK, notify(1, message('m'))])]);
    expect(replies().map(({ type }) => type)).toEqual([FRAME.agentHello]);
    expect(closes).toEqual([undefined]);
  });
});

describe('a conversation', () => {
  const four = message('four', { a: 'in pieces' });
  const conversation = Buffer.concat([
    hello(),
    notify(0, message('one', { ab: 'other', body: hex('09 02 0000'), a: 'x'.repeat(300) })),
    rawFrame(50, hex('ffff')),
    notify(2288, message('two'), message('three', { a: hex('11') })),
    rawFrame(FRAME.notify, hex('ff'), { stream: 6, flags: 0 }),
    rawFrame(FRAME.fragment, hex(''), { stream: 6, flags: 3 }),
    rawFrame(FRAME.notify, four.subarray(0, 3), { stream: 7, flags: 0 }),
    rawFrame(FRAME.fragment, four.subarray(3, 12), { stream: 7, flags: 0 }),
    rawFrame(FRAME.fragment, four.subarray(12), { stream: 7 }),
    rawFrame(FRAME.haproxyDisconnect, hex('')),
  ]);
  const whole = converse([conversation]);

  test('that arrives at once is answered in order and in one write, skipping unknown and aborted frames', () => {
    expect(whole.replies().slice(1)).toEqual([
      { type: FRAME.ack, stream: 0, values: { heard: `one:${'x'.repeat(300)}` } },
      { type: FRAME.ack, stream: 2288, values: { heard: 'two:null,three:true' } },
      { type: FRAME.ack, stream: 7, values: { heard: 'four:in pieces' } },
      { type: FRAME.agentDisconnect, stream: 0, values: { 'status-code': 0, message: 'normal' } },
    ]);
    expect(whole.writes).toHaveLength(1);
    expect(whole.closes).toEqual([undefined]);
  });

  test('gets the same answers wherever it is split', () => {
    for (let at = 1; at < conversation.length; at++) {
      const { replies } = converse([conversation.subarray(0, at), conversation.subarray(at)]);
      expect(replies(), `split at ${at}`).toEqual(whole.replies());
    }
    expect(converse([...conversation].map((byte) => Buffer.of(byte))).replies()).toEqual(whole.replies());
  });

  test('with bytes changed at random gets whole frames, and never an internal error', () => {
    const place = fc.nat(conversation.length - 1);
    const changes = fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1, maxLength: 4 });
    fc.assert(
      fc.property(changes, place, (edits, split) => {
        const bytes = Buffer.from(conversation);
        for (const [at, byte] of edits) bytes[at] = byte;
        const { replies, closes } = converse([bytes.subarray(0, split), bytes.subarray(split)]);
        const all = replies();
        expect(all).toEqual(converse([bytes]).replies());
        expect(all.slice(0, -1).map(({ type }) => type)).not.toContain(FRAME.agentDisconnect);
        expect(all.at(-1)?.values['status-code']).not.toBe(STATUS.unknown);
        expect(closes).toHaveLength(all.at(-1)?.type === FRAME.agentDisconnect ? 1 : 0);
      }),
      { seed: 1, numRuns: 3000 },
    );
  });
});

test('a NOTIFY of random bytes is acknowledged or called invalid', () => {
  // Small values make lengths and types that get past the first check.
  const payloads = fc.array(fc.oneof({ arbitrary: fc.nat(9), weight: 5 }, fc.nat(255)), { maxLength: 40 });
  fc.assert(
    fc.property(payloads, (payload) => {
      const [, reply] = converse([hello(), notify(1, Buffer.from(payload))]).replies();
      return reply?.type === FRAME.ack || reply?.values['status-code'] === STATUS.invalidFrame;
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('ids too wide for a number come back unchanged', () => {
  const ids = 'fff0fefefefefefefe0e fef0fefefefefefefe0e';
  const { writes } = converse([hello(), hex(`00000019 03 00000001 ${ids}`)], () => ALLOW);
  expect(writes[1]?.subarray(9, 29)).toEqual(hex(ids));
});

test('a frame of exactly the agreed size is taken', () => {
  const full = notify(1, message('m', { a: 'x'.repeat(239), b: '' }));
  const { replies } = converse([hello({ 'max-frame-size': full.length - 4 }), full], () => ALLOW);
  expect(replies()[1]?.type).toBe(FRAME.ack);
});

test.each(MALFORMED_INPUTS)('%s ends in a DISCONNECT with status %i', (_, status, bytes) => {
  const { replies, closes } = converse([bytes, notify(9, message('m'))]);
  expect(replies().at(-1)).toMatchObject({ type: FRAME.agentDisconnect, values: { 'status-code': status } });
  expect(replies().map(({ type }) => type)).not.toContain(FRAME.ack);
  expect(closes).toEqual([expect.any(String)]);
});

test('the frames before a malformed one keep their answers', () => {
  const { replies } = converse([Buffer.concat([hello(), notify(1, message('m')), hex('00000000')])]);
  expect(replies().map(({ type }) => type)).toEqual([FRAME.agentHello, FRAME.ack, FRAME.agentDisconnect]);
});

describe('a responder', () => {
  const slowThenQuick = [hello(), notify(1, message('slow')), notify(2, message('quick'))];
  const slowly =
    (answer: Promise<Buffer>): Responder =>
    ([first]) =>
      first?.name === 'slow' ? answer : ALLOW;

  test('that is slow does not hold back later frames', async () => {
    const { replies } = converse(slowThenQuick, slowly(Promise.resolve(ALLOW)));
    await vi.waitFor(() => expect(replies().map(({ stream }) => stream)).toEqual([0, 2, 1]));
  });

  test.each(['at once', 'late'])(
    'that answers %s with more than a frame holds loses its last variables',
    async (when) => {
      // With a page of 211 bytes, the ACK has exactly 256.
      const answerWith = (size) => setVariables({ remediation: 'ban', gone: null, page: 'x'.repeat(size) });
      for (const [size, kept] of [
        [211, ['page']],
        [212, []],
        [70_000, []],
      ]) {
        const respond = () => (when === 'late' ? Promise.resolve(answerWith(size)) : answerWith(size));
        const { replies, closes } = converse(
          [hello({ 'max-frame-size': 256 }), notify(1, message('m'))],
          respond,
        );
        await vi.waitFor(() =>
          expect(Object.keys(replies()[1].values)).toEqual(['remediation', 'gone', ...kept]),
        );
        expect(closes).toEqual([]);
      }
    },
  );

  test('that answers after the end is not heard', async () => {
    const answer = Promise.resolve(ALLOW);
    const { session, replies } = converse(slowThenQuick, slowly(answer));
    session.disconnect(STATUS.normal, 'normal');
    await answer;
    expect(replies().map(({ type }) => type)).toEqual([FRAME.agentHello, FRAME.ack, FRAME.agentDisconnect]);
  });

  test.each<[string, Responder]>([
    ['throws', () => expect.unreachable('broken')],
    ['rejects', () => Promise.reject(new Error('broken'))],
  ])('that %s ends the connection with status 99', async (_, respond) => {
    const { replies, closes } = converse([hello(), notify(1, message('m'))], respond);
    await vi.waitFor(() => expect(closes).toEqual([expect.stringContaining('broken')]));
    expect(replies().at(-1)?.values['status-code']).toBe(99);
  });
});
