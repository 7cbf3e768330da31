import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import { decisionOn } from '../../decisions/sample-decision.js';
import { buildMmdb } from '../../support/mmdb.js';
import { requires } from '../../support/requirements.js';
import { scratchFolder } from '../../support/scratch.js';
import { solve } from '../captcha/solver.js';
import { CLIENTS, OTHER_CAPTCHA_CLIENT, runningAgent } from './running-agent.js';
import { HAPROXY, PATIENTLY, startSite } from './site.js';

const { ban: BANNED, allow: HONEST, captcha: DOUBTED } = CLIENTS;
const EASY = { hosts: [{ host: '*', captcha: { difficulty: '6' } }] };

beforeEach((context) => requires(context, HAPROXY !== undefined, 'HAProxy is not installed'));

async function scene(keys) {
  const agent = await runningAgent(keys);
  const site = await startSite(agent);
  const answer = async () => ({ 'weir-pow-response': solve((await site.ask(DOUBTED)).siteKey) });
  return { agent, answer, ...site };
}

test('a banned address gets 403 and another 200, until the decisions change', async () => {
  const { agent, status, output } = await scene();
  expect([await status(BANNED), await status(HONEST)]).toEqual([403, 200]);
  agent.index.remove(decisionOn(BANNED, { id: 1 }));
  agent.index.add(decisionOn('127.0.0.3/32'));
  expect([await status(BANNED), await status(HONEST)]).toEqual([200, 403]);
  expect(agent.warnings).toEqual([]);
  expect(output()).not.toMatch(/WARNING|ALERT/);
});

test('requests in flight together each get their own answer', async () => {
  const { status } = await scene();
  const clients = Array.from({ length: 60 }, (_, i) => (i % 3 === 0 ? BANNED : HONEST));
  const statuses = await Promise.all(clients.map((client) => status(client)));
  expect(statuses).toEqual(clients.map((client) => (client === BANNED ? 403 : 200)));
});

test('the ban page is that of the host, and only for those who take HTML', async () => {
  const { ask } = await scene({ hosts: [{ host: '*.example.com', ban: { contact_us_url: '/é%20%[src]' } }] });
  const { page, headers } = await ask(BANNED, { headers: { host: 'WWW.Example.com.:8443' } });
  expect(page).toContain('<a href="/é%20%[src]">');
  expect(page).not.toContain('%0A');
  expect(headers).toMatchObject({ 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' });
  expect((await ask(BANNED)).page).toMatch(/^(?!.*<a ).*Access denied/s);
  for (const client of [BANNED, DOUBTED])
    expect(await ask(client, { headers: { accept: 'application/json' } })).toMatchObject({
      status: 403,
      page: 'Forbidden\n',
    });
});

test('the application learns of a custom remediation and the country, but not from the client', async () => {
  const path = join(scratchFolder(), 'country.mmdb');
  writeFileSync(
    path,
    buildMmdb('GeoLite2-Country', { [`${CLIENTS.mfa}/32`]: { country: { iso_code: 'FR' } } }),
  );
  const { ask, status, agent } = await scene({ city_database_path: path });
  const headers = { 'x-crowdsec-remediation': 'forged', 'x-crowdsec-isocode': 'XX' };
  const heard = async (client) =>
    Object.fromEntries(JSON.parse((await ask(client, { headers })).headers['x-heard']));
  expect(await heard(CLIENTS.mfa)).toEqual({ 'x-crowdsec-remediation': 'mfa', 'x-crowdsec-isocode': 'FR' });
  expect(await heard(HONEST)).toEqual({ 'x-crowdsec-remediation': 'allow' });
  agent.index.add({ ...decisionOn(HONEST), scope: 'Country', value: 'FR' });
  expect([await status(CLIENTS.mfa), await status(HONEST)]).toEqual([403, 200]);
});

test('with no settings at all, a captcha is a proof of work', async () => {
  const { ask } = await scene();
  expect(await ask(DOUBTED)).toMatchObject({ status: 200, siteKey: expect.stringMatching(/^19:/) });
});

test('a solved challenge admits that address to that host, and lifts no ban', async () => {
  const { agent, ask, answer, status } = await scene(EASY);
  const form = await answer();
  const solved = await ask(DOUBTED, { form, path: '/shop?q=1' });
  expect(solved).toMatchObject({ status: 303, headers: { location: '/shop?q=1' } });
  const headers = { cookie: solved.cookie };
  expect((await ask(DOUBTED, { headers })).page).toBe('application: GET / 0');
  for (const size of [10, 51_000, 300_000])
    expect((await ask(DOUBTED, { headers, form: { a: 'x'.repeat(size) } })).page).toBe(
      `application: POST / ${size + 2}`,
    );
  for (const replay of [{ headers }, { form }]) {
    expect((await ask(OTHER_CAPTCHA_CLIENT, replay)).siteKey).toBeDefined();
    const elsewhere = { ...replay, headers: { ...replay.headers, host: 'other.example' } };
    expect((await ask(DOUBTED, elsewhere)).siteKey).toBeDefined();
  }
  agent.index.add(decisionOn('127.0.0.0/30', { id: 99 }));
  expect(await status(DOUBTED, { headers })).toBe(403);
});

test('the redirect after a challenge stays on the site', async () => {
  const { ask, answer } = await scene(EASY);
  const { headers } = await ask(DOUBTED, { form: await answer(), path: '//evil.example/x' });
  expect(new URL(headers.location, 'http://example.com').href).toBe('http://example.com//evil.example/x');
});

test('a request too large for a frame neither hangs nor slips through', async () => {
  const { status } = await scene();
  const huge = { path: `/${'x'.repeat(40_000)}`, form: { a: 'x'.repeat(40_000) } };
  for (let round = 0; round < 5; round++)
    expect([await status(BANNED, huge), await status(HONEST, huge)]).toEqual([403, 200]);
});

test('a page too large for a frame gives way to a plain refusal, and one warning', async () => {
  const path = join(scratchFolder(), 'large.html');
  writeFileSync(path, 'x'.repeat(70_000));
  const { ask, agent } = await scene({
    hosts: [{ host: '*', ban: { template_path: path }, captcha: { template_path: path } }],
  });
  for (const client of [BANNED, DOUBTED])
    expect(await ask(client)).toMatchObject({ status: 403, page: 'Forbidden\n' });
  expect(agent.warnings).toEqual([expect.stringContaining('raise tune.bufsize')]);
});

test('requests pass while the agent is down, and health checks find it when it is back', async () => {
  const { agent, status, isEnforcing, output } = await scene();
  await agent.stop();
  await vi.waitFor(() => expect(output()).toContain('crowdsec-spoa/weir is DOWN'), PATIENTLY);
  expect(await status(BANNED)).toBe(200);
  await runningAgent({ listen_tcp: agent.address });
  await vi.waitFor(() => expect(output()).toContain('crowdsec-spoa/weir is UP'), PATIENTLY);
  await vi.waitFor(isEnforcing, PATIENTLY);
});
