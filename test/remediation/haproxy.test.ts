import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type RequestOptions, request } from 'node:http';
import { delimiter, join } from 'node:path';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { shippedPath } from '../../src/config/shipped.js';
import { DecisionIndex } from '../../src/decisions/decision-index.js';
import { listen } from '../../src/net/listener.js';
import { haproxyResponder } from '../../src/remediation/agent.js';
import type { Message } from '../../src/remediation/spop/frames.js';
import { systemClock } from '../../src/time/clock.js';
import { decisionOn } from '../decisions/sample-decision.js';
import { requires } from '../support/requirements.js';
import { FREE_PORT, listeningAgent, portOf } from './listening-agent.js';
import { coreOver } from './sample-core.js';

const HAPROXY = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'haproxy'))
  .find((path) => existsSync(path));
const [BANNED, HONEST] = ['127.0.0.2', '127.0.0.3'];
const PATIENTLY = { timeout: 30_000 };

beforeEach((context) => requires(context, HAPROXY !== undefined, 'HAProxy is not installed'));

/** The shipped configuration, between an agent that bans one address and an application that answers 200. */
async function startSite() {
  const index = new DecisionIndex();
  index.add(decisionOn(BANNED));
  const heard: Message[] = [];
  const answer = haproxyResponder(coreOver({ index }, systemClock));
  const respond = (messages: Message[]): ReturnType<typeof answer> => {
    heard.push(...messages);
    return answer(messages);
  };
  const agent = await listeningAgent(respond);
  const application = await listen(
    createServer({ maxHeaderSize: 65_536 }, (asked, reply) => asked.resume().on('end', () => reply.end())),
    FREE_PORT,
    'the application',
  );
  onTestFinished(() => application.close());
  const front = await listen(createServer(), FREE_PORT, 'the front');
  await front.close();

  const haproxy = spawn(HAPROXY as string, ['-db', '-f', shippedPath('config/haproxy/haproxy.cfg')], {
    env: {
      WEIR_BIND: front.address,
      WEIR_AGENT: agent.address,
      WEIR_BACKEND: application.address,
      WEIR_SPOE_CONF: shippedPath('config/haproxy/weir-spoe.cfg'),
    },
  });
  const exited = once(haproxy, 'close');
  onTestFinished(async () => {
    haproxy.kill();
    await exited;
  });
  let output = '';
  for (const stream of [haproxy.stdout, haproxy.stderr]) stream.on('data', (text) => (output += text));

  const status = (from: string, options: RequestOptions = {}, body = ''): Promise<number | undefined> =>
    new Promise((resolve, reject) => {
      const target = { host: '127.0.0.1', port: portOf(front), localAddress: from, agent: false };
      request({ ...target, ...options }, (reply) => resolve(reply.resume().statusCode))
        .on('error', reject)
        .end(body);
    });
  const isEnforcing = async (): Promise<void> => expect(await status(BANNED).catch(String), output).toBe(403);
  await vi.waitFor(isEnforcing, PATIENTLY);
  return { index, heard, agent, respond, status, isEnforcing, output: () => output };
}

test('a banned address gets 403 and another 200, until the decisions change', async () => {
  const { index, status, agent, output } = await startSite();
  expect([await status(BANNED), await status(HONEST)]).toEqual([403, 200]);
  index.remove(decisionOn(BANNED));
  index.add(decisionOn('127.0.0.3/32'));
  expect([await status(BANNED), await status(HONEST)]).toEqual([200, 403]);
  expect(agent.warnings).toEqual([]);
  expect(output()).not.toMatch(/WARNING|ALERT/);
});

test('requests in flight together each get their own answer', async () => {
  const { status } = await startSite();
  const clients = Array.from({ length: 60 }, (_, i) => (i % 3 === 0 ? BANNED : HONEST));
  const statuses = await Promise.all(clients.map((client) => status(client)));
  expect(statuses).toEqual(clients.map((client) => (client === BANNED ? 403 : 200)));
});

test('a request is described in two messages, with its body if that is small', async () => {
  const { heard, status } = await startSite();
  heard.length = 0;
  await status(HONEST, { method: 'POST', path: '/login?next=1', headers: { host: 'example.com' } }, 'a=b');
  await status(HONEST, { method: 'POST' }, 'x'.repeat(51_201));
  expect(heard.map(({ name }) => name)).toEqual([
    'crowdsec-tcp',
    'crowdsec-http-body',
    'crowdsec-tcp',
    'crowdsec-http-no-body',
  ]);
  const expected = {
    'src-ip': [0x7f000003],
    'src-port': expect.any(Number),
    id: expect.stringMatching(/^[\da-f-]{36}$/),
    remediation: 'allow',
    method: 'POST',
    url: '/login?next=1',
    path: '/login',
    query: 'next=1',
    version: '1.1',
    ssl: false,
    headers: expect.stringContaining('host: example.com\r\n'),
    body: Buffer.from('a=b'),
  };
  const names = Object.keys(expected);
  expect(Object.fromEntries(names.map((name) => [name, heard[1]?.argument(name)]))).toEqual(expected);
});

test('a request too large for a frame neither hangs nor slips past a ban', async () => {
  const { status } = await startSite();
  // The path is sent twice: by itself, and in the URL.
  const huge = { path: `/${'x'.repeat(40_000)}` };
  // When HAProxy 2.6 is allowed to send fragments, only some such requests hang.
  for (let round = 0; round < 10; round++)
    expect([await status(BANNED, huge), await status(HONEST, huge)]).toEqual([403, 200]);
});

test('requests pass while the agent is down, and health checks find it when it is back', async () => {
  const { agent, respond, status, isEnforcing, output } = await startSite();
  await agent.close();
  await vi.waitFor(() => expect(output()).toContain('crowdsec-spoa/weir is DOWN'), PATIENTLY);
  expect(await status(BANNED)).toBe(200);
  await listeningAgent(respond, { ...FREE_PORT, port: portOf(agent) });
  await vi.waitFor(() => expect(output()).toContain('crowdsec-spoa/weir is UP'), PATIENTLY);
  await vi.waitFor(isEnforcing, PATIENTLY);
});
