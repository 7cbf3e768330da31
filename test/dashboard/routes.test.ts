import { describe, expect, test } from 'vitest';
import { MAX_BINS } from '../../src/engine/dashboard/overview.js';
import type { Overview } from '../../src/model/dashboard.js';
import { addresses, DAY, HOUR, MINUTE, START } from '../store/store-rig.js';
import { SiteRig } from './site-rig.js';

describe('the overview', () => {
  test('puts each attack in its bin, and leaves out blocklists', async () => {
    const rig = await SiteRig.signedIn();
    for (const age of [400 * DAY, 3 * DAY, 2 * HOUR, 5 * MINUTE, 0]) {
      const startAt = new Date(START - age).toISOString();
      await rig.store.alerts.add([rig.alert(['192.0.2.1'], {}, { startAt })]);
    }
    await rig.store.alerts.add([rig.alert(addresses(3), { origin: 'CAPI' })]);
    await rig.mirror.catchUp();
    for (const [span, count] of Object.entries({ '1h': 2, '24h': 3, '7d': 4, '30d': 4, all: 5 })) {
      const overview: Overview = (await rig.get(`overview?span=${span}`)).json;
      expect(overview).toMatchObject({ alerts: count, sources: 1, active_decisions: 8, top_countries: [] });
      expect(overview.top_scenarios).toEqual([{ name: 'test/attack', count }]);
      expect(overview.bins.length).toBeLessThanOrEqual(MAX_BINS);
      expect(overview.latest.map(({ id }) => id)).toEqual([5, 4, 3, 2, 1]);
    }
    const { bins }: Overview = (await rig.get('overview?span=1h')).json;
    expect(bins.filter(({ count }) => count > 0).map(({ at }) => at)).toEqual([
      '2026-01-09T23:55:00Z',
      '2026-01-10T00:00:00Z',
    ]);
  });

  test("adds up the requests that bouncers dropped, and not a firewall's packets", async () => {
    const rig = await SiteRig.signedIn();
    expect((await rig.get('overview?span=all')).json).toMatchObject({
      alerts: 0,
      blocked: { bouncers: null },
    });
    await rig.store.bouncers.add('edge', undefined);
    const usage = ['dropped request', 'processed request', 'dropped packet'].map((words) => {
      const [name = '', unit = ''] = words.split(' ');
      return { origin: '', name, unit, value: 3 };
    });
    await rig.store.bouncers.recordVisit('edge', { report: { usage }, lastPull: START });
    expect((await rig.get('overview')).json.blocked).toEqual({ haproxy: 7, appsec: null, bouncers: 3 });
    expect((await rig.get('health')).json).toMatchObject({
      sources: null,
      bouncers: [{ name: 'edge', last_pull: '2026-01-10T00:00:00Z' }],
    });
  });
});

test.each(['alerts', 'decisions'])('the last page of %s has no next', async (list) => {
  const rig = await SiteRig.signedIn();
  await rig.store.alerts.add(addresses(4).map((value) => rig.alert([value])));
  expect((await rig.get(`${list}?limit=2`)).json).toMatchObject({ items: [{ id: 4 }, { id: 3 }], next: 3 });
  expect((await rig.get(`${list}?limit=2&before=3`)).json).toMatchObject({
    items: [{ id: 2 }, { id: 1 }],
    next: null,
  });
});

test("an alert's evidence comes as it was logged, in JSON, and outlasts its ban", async () => {
  const rig = await SiteRig.signedIn();
  const text = '<script>alert(1)</script> \u001b[2J';
  const evidence = { rule: 'ssh.yaml:1', lines: [{ text, source: 'auth.log', at: START }] };
  await rig.store.alerts.add([rig.alert(['2001:db8::1'], {}, { evidence })]);
  expect((await rig.get('addresses/2001%3Adb8%3A%3A1')).json).toMatchObject({
    remediation: 'ban',
    alerts: [{ id: 1 }],
  });
  for (const isInForce of [true, false]) {
    const expected = { lines: [{ text }], in_force: isInForce, decisions: [{ in_force: isInForce }] };
    expect((await rig.get('alerts/1')).json).toMatchObject(expected);
    await rig.post('unban', { id: 1 });
  }
});

test.each([
  ['overview?span=constructor', 400],
  ['alerts?before=x', 400],
  ['decisions?q=%00', 400],
  [`decisions?q=${'x'.repeat(201)}`, 400],
  ['addresses/%zz', 400],
  ['alerts/9', 404],
])('%s is refused', async (route, status) => {
  expect(await (await SiteRig.signedIn()).get(route)).toMatchObject({
    status,
    json: { message: expect.any(String) },
  });
});

describe('bans', () => {
  test('one is enforced once it is answered, moves the revision, and notifies as profiles say', async () => {
    const rig = await SiteRig.signedIn();
    rig.profiles = { rule: () => ({ decisions: [], notifications: ['mail'] }) };
    const { revision } = (await rig.get('revision')).json;
    expect((await rig.get('revision')).json.revision).toBe(revision);
    const { json } = await rig.post('ban', { value: ' 192.0.2.9/24', duration: '2d', reason: '' });
    expect(json.message).toBe('192.0.2.0/24 is banned for 2d.');
    expect([...rig.mirror.index.groups()]).toMatchObject([
      [{ scope: 'Range', origin: 'cscli', until: START + 2 * DAY }],
    ]);
    expect((await rig.get('revision')).json.revision).not.toBe(revision);
    expect((await rig.store.outbox.backlog('mail')).count).toBe(1);
    expect(rig.log.at(-1)).toBe(`dashboard, from 127.0.0.1: ${json.message}`);
  });

  test.each([
    { value: 'nobody' },
    { value: '::2', duration: '-1h' },
    { value: '::2', type: 'b n' },
    { value: 1 },
    null,
  ])('%j is refused', async (body) =>
    expect((await (await SiteRig.signedIn()).post('ban', body)).status).toBe(400),
  );

  test("an allowlisted address, or the browser's own, needs force", async () => {
    const rig = await SiteRig.signedIn();
    await rig.post('allow', { value: '192.0.2.1' });
    for (const value of ['192.0.2.0/24', '127.0.0.1']) {
      expect((await rig.post('ban', { value })).status).toBe(409);
      expect(await rig.banned()).not.toContain(value);
      await rig.post('ban', { value, force: true });
      expect(await rig.banned()).toContain(value);
    }
  });

  test('an unban ends those on the address, and names the range that still covers it', async () => {
    const rig = await SiteRig.signedIn();
    for (const value of ['192.0.2.1', '192.0.2.1', '192.0.2.0/24']) await rig.ban(value);
    await rig.post('ban', { scope: 'country', value: 'aq' });
    for (const body of [{}, { value: '' }, { id: 1, value: '192.0.2.1' }])
      expect((await rig.post('unban', body)).status).toBe(400);
    expect((await rig.post('unban', { value: '192.0.2.1' })).json.message).toBe(
      '2 decisions on 192.0.2.1 ended. The one on 192.0.2.0/24 still covers it.',
    );
    expect((await rig.post('unban', { value: '192.0.2.1' })).status).toBe(404);
    await rig.post('unban', { value: 'AQ' });
    expect(await rig.banned()).toEqual(['192.0.2.0/24']);
  });
});

test('allowing makes the list and lifts the ban, and disallowing takes the item off', async () => {
  const rig = await SiteRig.signedIn();
  await rig.ban('192.0.2.1');
  expect((await rig.post('allow', { value: 'nobody' })).status).toBe(400);
  expect((await rig.get('allowlists')).json.lists).toEqual([]);
  const replies = await Promise.all([
    rig.post('allow', { value: '192.0.2.1/32', duration: '1h' }),
    rig.post('allow', { value: '::2' }),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([200, 200]);
  expect(await rig.banned()).toEqual([]);
  expect((await rig.post('disallow', { value: '0::2' })).status).toBe(200);
  expect((await rig.post('disallow', { value: '::2' })).status).toBe(404);
  expect((await rig.get('allowlists')).json.lists).toMatchObject([
    { name: 'dashboard', size: 1, items: [{ value: '192.0.2.1', expires_at: '2026-01-10T01:00:00Z' }] },
  ]);
});
