import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, vi } from 'vitest';
import { shippedPath } from '../../../src/config/shipped.js';
import { listen } from '../../../src/net/listener.js';
import { findProgram } from '../../support/programs.js';
import { scratchFolder } from '../../support/scratch.js';
import { FREE_PORT, portOf } from '../listening-agent.js';
import { CLIENTS } from './running-agent.js';

export const HAPROXY = findProgram('haproxy');
export const PATIENTLY = { timeout: 30_000 };
const BOUNCER_SETUP = join(import.meta.dirname, 'bouncer-setup');

/** Weir's own files, and setups with Lua pages in the manner of the two versions of CrowdSec's bouncer. */
const SETUPS = {
  shipped: [shippedPath('config/haproxy/haproxy.cfg'), shippedPath('config/haproxy/weir-spoe.cfg')],
  '0.2': [join(BOUNCER_SETUP, 'haproxy.cfg'), join(BOUNCER_SETUP, 'spoe-0.2.cfg')],
  '0.3': [join(BOUNCER_SETUP, 'haproxy.cfg'), join(BOUNCER_SETUP, 'spoe-0.3.cfg')],
};

/** Real HAProxy between the agent and an application that says what it was asked. */
export async function startSite(agent, setup = 'shipped', editMessages = (text) => text) {
  const server = createServer({ maxHeaderSize: 65_536 }, async (asked, reply) => {
    const { length } = await text(asked);
    reply.setHeader(
      'x-heard',
      JSON.stringify(Object.entries(asked.headers).filter(([name]) => /crowdsec/.test(name))),
    );
    reply
      .setHeader('content-type', 'text/plain')
      .end(`application: ${asked.method} ${asked.url.slice(0, 99)} ${length}`);
  });
  const application = await listen(server, FREE_PORT, 'the application');
  onTestFinished(() => application.close());
  const front = await listen(createServer(), FREE_PORT, 'the front');
  await front.close();

  // On a busy machine the real timeouts would let a request through now and then.
  const [config, messages] = SETUPS[setup];
  const patient = join(scratchFolder(), 'spoe.cfg');
  writeFileSync(
    patient,
    editMessages(readFileSync(messages, 'utf8')).replace(/(timeout (?:processing|hello)) \w+/g, '$1 20s'),
  );
  const haproxy = spawn(HAPROXY, ['-db', '-f', config], {
    env: {
      WEIR_BIND: front.address,
      WEIR_AGENT: agent.address,
      WEIR_BACKEND: application.address,
      WEIR_SPOE_CONF: patient,
      SETUP: BOUNCER_SETUP,
      VERSION: setup,
    },
  });
  const exited = once(haproxy, 'close');
  onTestFinished(async () => {
    haproxy.kill();
    await exited;
  });
  let output = '';
  for (const stream of [haproxy.stdout, haproxy.stderr]) stream.on('data', (chunk) => (output += chunk));

  const port = portOf(front);
  async function ask(
    from,
    { form, body = form && String(new URLSearchParams(form)), headers, ...options } = {},
  ) {
    const asked = request({
      ...{ host: '127.0.0.1', port, localAddress: from, agent: false, method: body ? 'POST' : 'GET' },
      headers: {
        host: 'example.com',
        ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
        ...headers,
      },
      ...options,
    });
    const [reply] = await once(asked.end(body), 'response');
    const page = await text(reply);
    const [cookie] = reply.headers['set-cookie']?.[0].split(';') ?? [];
    const siteKey = /data-sitekey="(.*?)"/.exec(page)?.[1];
    return { status: reply.statusCode, headers: reply.headers, page, cookie, siteKey };
  }
  const status = async (from, options) => (await ask(from, options)).status;
  const isEnforcing = async () => expect(await status(CLIENTS.ban).catch(String), output).toBe(403);
  await vi.waitFor(isEnforcing, PATIENTLY);
  return { port, ask, status, isEnforcing, output: () => output };
}
