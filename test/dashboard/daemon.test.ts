import { appendFileSync, existsSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadConfig } from '../../src/config/config.js';
import { shippedPath } from '../../src/config/shipped.js';
import { MAX_LINE_LENGTH } from '../../src/engine/dashboard/playground.js';
import type { Health } from '../../src/model/dashboard.js';
import { PATIENTLY } from '../remediation/haproxy/site.js';
import { requires } from '../support/requirements.js';
import { runningDaemon } from '../web/running-daemon.js';

const LINE = 'Jan  5 10:00:00 gate sshd[1]: Failed password for root from 203.0.113.5 port 22 ssh2';

test('the built daemon reports its sources, explains lines without counting them, and signs everyone out', async (context) => {
  requires(
    context,
    existsSync(shippedPath('dist/engine/daemon.js')),
    'Weir is not built; run "npm run build"',
  );
  const { origin, log, weir, failLogins } = await runningDaemon();
  const signedIn = await fetch(await weir('dashboard'), { redirect: 'manual' });
  const [cookie = ''] = signedIn.headers.get('set-cookie')?.split(';') ?? [];
  async function call(route: string, body?: object): Promise<ReturnType<typeof JSON.parse>> {
    const headers = { cookie, origin, 'content-type': 'application/json' };
    const request = { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) };
    return (await fetch(`${origin}/dashboard/api/${route}`, request)).json();
  }

  expect((await call('health')).sources).toMatchObject([{ lines: 0, parse_ratio: null, troubles: [] }]);
  expect((await call('playground')).types[0]).toBe('syslog');
  for (let i = 0; i < 10; i++)
    expect((await call('explain', { line: `${LINE}\n`, type: 'syslog' })).scenarios).not.toEqual([]);
  expect(
    (await call('explain', { line: 'x'.repeat(MAX_LINE_LENGTH + 1), type: 'syslog' })).message,
  ).toContain('at most');

  failLogins(3, '203.0.113.6');
  appendFileSync(log, 'no parser takes this\n');
  await vi.waitFor(async () => {
    const { sources }: Health = await call('health');
    expect(sources).toMatchObject([{ name: log, kind: 'file', lines: 4, parse_ratio: 0.75 }]);
    expect(sources?.[0]?.lines_per_second).toBeGreaterThan(0);
    expect(sources?.[0]?.lag_seconds).toBeLessThan(30);
    expect((await call('addresses/203.0.113.6')).buckets).not.toEqual([]);
  }, PATIENTLY);
  expect(await call('addresses/203.0.113.5')).toMatchObject({ buckets: [], alerts: [] });

  await weir('dashboard', '--sign-out');
  expect((await call('health')).message).toContain('not signed in');
});

test('the playground takes one line at a time, and gives up on rules that are too slow', async (context) => {
  const built = shippedPath('dist/engine/dashboard/playground.js');
  requires(context, existsSync(built), 'Weir is not built; run "npm run build"');
  const { PlaygroundService } = await import(built);
  const config = loadConfig(shippedPath('config/config.yaml'));
  const playground = new PlaygroundService(() => config, { answer: 1, idle: 60_000 });
  onTestFinished(() => playground.stop());
  const body = Buffer.from(JSON.stringify({ line: LINE, type: 'syslog' }));
  const outcomes = await Promise.allSettled([playground.explain(body), playground.explain(body)]);
  expect(outcomes).toMatchObject([{ reason: { status: 503 } }, { reason: { status: 429 } }]);
  await expect(playground.explain(body)).rejects.toMatchObject({ status: 503 });
});
