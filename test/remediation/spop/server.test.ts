import { once } from 'node:events';
import { connect, type NetConnectOpts, type Socket } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FRAME, setVariables } from '../../../src/remediation/spop/frames.js';
import { scratchFolder } from '../../support/scratch.js';
import { listeningAgent, portOf } from '../listening-agent.js';
import {
  HEALTH_CHECK,
  hello,
  hex,
  message,
  notify,
  type Reply,
  rawFrame,
  readReplies,
} from './haproxy-side.js';
import { MALFORMED_INPUTS } from './malformed-inputs.js';

const allow = (): Buffer => setVariables({ remediation: 'allow' });
const GOODBYE = rawFrame(FRAME.haproxyDisconnect, hex(''));
const PATIENTLY = { timeout: 20_000 };

function dial(agent: { address: string }, extra: Partial<NetConnectOpts> = {}): Socket {
  const place = agent.address.includes('/')
    ? { path: agent.address }
    : { host: '127.0.0.1', port: portOf(agent) };
  const socket = connect({ ...place, ...extra } as NetConnectOpts);
  onTestFinished(() => void socket.destroy());
  return socket;
}

/** Sends `frames`, and reads until the agent ends the connection. */
async function exchange(socket: Socket, ...frames: Buffer[]): Promise<Reply[]> {
  const chunks: Buffer[] = [];
  socket.on('data', (chunk) => chunks.push(chunk)).write(Buffer.concat(frames));
  await once(socket, 'end');
  return readReplies(Buffer.concat(chunks));
}

const typesOf = (replies: Reply[]): number[] => replies.map(({ type }) => type);
const ONE_ANSWER = [FRAME.agentHello, FRAME.ack, FRAME.agentDisconnect];

test('malformed input ends its own connection and no other', async () => {
  const agent = await listeningAgent(allow);
  const question = notify(1, message('m'));
  const bystander = dial(agent);
  bystander.write(Buffer.concat([hello(), question.subarray(0, 6)]));
  for (const [fault, status, bytes] of MALFORMED_INPUTS)
    expect((await exchange(dial(agent), bytes)).at(-1)?.values['status-code'], fault).toBe(status);
  expect(typesOf(await exchange(bystander, question.subarray(6), GOODBYE))).toEqual(ONE_ANSWER);
  expect(agent.warnings).toHaveLength(MALFORMED_INPUTS.length);
  expect(agent.warnings[0]).toMatch(/^SPOE: dropped 127\.0\.0\.1: a frame of \d+ bytes is over the limit/);
});

test('a health check and a reset connection are not worth a warning', async () => {
  const agent = await listeningAgent(allow);
  const rude = dial(agent);
  rude.write(hello());
  await once(rude, 'data');
  rude.resetAndDestroy();
  expect(typesOf(await exchange(dial(agent), HEALTH_CHECK))).toEqual([FRAME.agentHello]);
  expect(agent.warnings).toEqual([]);
});

test('answers on a Unix socket', async () => {
  const agent = await listeningAgent(allow, join(scratchFolder(), 'spoe.sock'));
  expect(typesOf(await exchange(dial(agent), hello(), notify(1, message('m')), GOODBYE))).toEqual(ONE_ANSWER);
});

test('a peer that does not read is not read from, and loses no answer', async () => {
  const large = setVariables({ padding: 'x'.repeat(4000) });
  const agent = await listeningAgent(() => large);
  const accepted = once(agent.server, 'connection');
  const streams = Array.from({ length: 10_000 }, (_, i) => i);
  const client = dial(agent);
  client.write(Buffer.concat([hello(), ...streams.map((stream) => notify(stream, message('m')))]));
  const [agentSide] = (await accepted) as [Socket];
  await vi.waitFor(() => expect(agentSide.isPaused()).toBe(true), PATIENTLY);
  const replies = await exchange(client, GOODBYE);
  expect(replies.slice(1, -1).map(({ stream }) => stream)).toEqual(streams);
});

test('a peer that never says HELLO is told to go, and then dropped; one that did may stay idle', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const agent = await listeningAgent(allow);
  const idle = dial(agent);
  idle.write(hello());
  await once(idle, 'readable');
  const replies = exchange(dial(agent, { allowHalfOpen: true }));
  const [agentSide] = (await once(agent.server, 'connection')) as [Socket];
  vi.advanceTimersByTime(10_000);
  expect((await replies).map(({ values }) => values['status-code'])).toEqual([2]);
  expect(agentSide.destroyed).toBe(false);
  vi.advanceTimersByTime(10_000);
  expect(agentSide.destroyed).toBe(true);
  expect(typesOf(await exchange(idle, notify(1, message('m')), GOODBYE))).toEqual(ONE_ANSWER);
});
