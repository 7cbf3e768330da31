import fc from 'fast-check';
import { expect, test } from 'vitest';
import { refreshList, type Subscription, type Urgency } from '../../src/blocklists/subscription.js';
import { dropListsBut } from '../../src/blocklists/subscriptions.js';
import { blocklistsSchema } from '../../src/config/blocklist-schema.js';
import { ROWS_PER_TURN } from '../../src/store/database.js';
import { addresses, DAY, HOUR, MINUTE, StoreRig } from '../store/store-rig.js';
import { type Handler, lines, partsOf, raw, serve, tagged } from './list-rig.js';

const [A, B, C] = ['192.0.2.1', '192.0.2.2', '198.51.100.0/24'];

async function subscribed(entries: string[]) {
  const rig = await StoreRig.open();
  const server = await serve(tagged('first', lines(entries)));
  const list = blocklistsSchema.parse([{ name: 'bad', url: server.url }])[0] as Subscription;
  const parts = partsOf(rig);
  const refresh = (after = HOUR, urgency: Urgency = 'due'): Promise<boolean> => {
    rig.now += after;
    return refreshList(parts, list, urgency);
  };
  const changes = async (after: number): Promise<string[]> =>
    (await rig.store.decisions.changesAfter(after, 100)).map(
      ({ added, decision }) => `${added ? '+' : '-'}${decision.value}`,
    );
  await refresh(0);
  return { rig, server, list, parts, refresh, changes };
}

test('only the difference reaches the log of changes', async () => {
  const { rig, server, refresh, changes } = await subscribed([A, B]);
  await refresh(59 * MINUTE);
  expect(server.requests).toHaveLength(1);
  expect(await refresh(MINUTE)).toBe(true);
  expect(server.requests[1]?.headers['if-none-match']).toBe('first');
  server.answer = tagged('second', lines([B, C]));
  await refresh();
  expect(await changes(0)).toEqual([`+${A}`, `+${B}`, `+${C}`, `-${A}`]);
  expect(await rig.store.decisions.activeAfter(0, 10)).toMatchObject([
    { origin: 'lists', scenario: 'bad', type: 'ban', scope: 'Ip' },
    { scope: 'Range', until: rig.now + 7 * DAY },
  ]);
});

test('a ban is renewed before it runs out, and replaced when the type changes, without a gap', async () => {
  const { rig, list, refresh, changes } = await subscribed([A]);
  await refresh(3 * DAY);
  expect(await changes(1)).toEqual([]);
  await refresh(DAY);
  expect(await changes(1)).toEqual([`+${A}`, `-${A}`]);
  list.type = 'captcha';
  await refresh(0);
  expect(await rig.store.decisions.activeAfter(0, 10)).toMatchObject([{ value: A, type: 'captcha' }]);
});

test.each<[string, Handler]>([
  ['an error', (_, response) => response.writeHead(503).end()],
  ['a hang-up', ({ socket }) => socket.destroy()],
  ['a cut', raw(`HTTP/1.1 200 OK\r\nContent-Length: 20\r\n\r\n${A}\n`)],
  ['an empty answer', (_, response) => response.end()],
  ['a login page', (_, response) => response.end('<html>Log in</html>')],
])('weeks of %s lift no ban, and are logged once', async (_, answer) => {
  const { rig, server, parts, refresh } = await subscribed([A, B]);
  server.answer = answer;
  for (let day = 0; day < 20; day++) {
    expect(await refresh(DAY)).toBe(false);
    expect(await rig.banned()).toEqual([A, B]);
  }
  expect(parts.log.filter((line) => line.includes('stays as it was'))).toHaveLength(1);
  server.answer = tagged('second', lines([B]));
  expect(await refresh(10 * MINUTE)).toBe(true);
  expect(await rig.banned()).toEqual([B]);
});

test('a list that has halved is believed the second time, or by force', async () => {
  const { rig, server, refresh } = await subscribed(addresses(100));
  server.answer = tagged('second', lines(addresses(49)));
  expect([await refresh(), (await rig.banned()).length]).toEqual([false, 100]);
  expect([await refresh(), (await rig.banned()).length]).toEqual([true, 49]);
  server.answer = tagged('third', '# none\n');
  expect([await refresh(0, 'forced'), await rig.banned()]).toEqual([true, []]);
});

test('an answer without a stated length lifts bans only when it comes twice', async () => {
  const { rig, server, refresh } = await subscribed([A, B, C]);
  for (const [sent, banned] of [
    [[A], [A, B, C]],
    [
      [A, B],
      [A, B, C],
    ],
    [
      [A, B],
      [A, B],
    ],
  ] as const) {
    server.answer = raw(`HTTP/1.0 200 OK\r\n\r\n${lines([...sent])}`);
    await refresh();
    expect(await rig.banned()).toEqual(banned);
  }
});

test('an allowlist wins for as long as it lasts', async () => {
  const { rig, refresh } = await subscribed([A, C]);
  await rig.store.allowlists.create('office', '');
  await rig.store.allowlists.add('office', [
    { value: '198.51.100.7', comment: '', expiresAt: rig.now + DAY },
  ]);
  await refresh();
  expect(await rig.banned()).toEqual([A]);
  await refresh(DAY);
  expect(await rig.banned()).toEqual([A, C]);
});

test("dropping a list ends its decisions, and nobody else's", async () => {
  const { rig, server, list, parts } = await subscribed([A, B]);
  const other = { ...list, name: 'other' };
  server.answer = tagged('other', lines([B]));
  await refreshList(parts, other, 'due');
  await rig.ban(A);
  await dropListsBut(parts, [other]);
  expect(await rig.store.decisions.activeAfter(0, 10)).toMatchObject([
    { value: B, scenario: 'other' },
    { value: A, origin: 'crowdsec' },
  ]);
});

test('a refresh that is stopped halfway is finished by the next, without a download', async () => {
  const { rig, server, list, parts, refresh } = await subscribed([A]);
  const many = addresses(ROWS_PER_TURN + 1);
  server.answer = tagged('second', lines(many));
  const stopper = new AbortController();
  const { alerts } = rig.store;
  const stopping = Object.assign(Object.create(alerts), {
    add: (batch: Parameters<typeof alerts.add>[0]) => alerts.add(batch).finally(() => stopper.abort()),
  });
  const stopped = { ...parts, store: { ...rig.store, alerts: stopping }, signal: stopper.signal };
  await expect(refreshList(stopped, list, 'now')).rejects.toMatchObject({ name: 'AbortError' });
  await refresh(0);
  expect(await rig.banned()).toEqual(many.sort());
  expect(server.requests).toHaveLength(2);
});

test('whatever the server and the administrator do, the bans are those of the last good copy', async () => {
  const step = fc.record({
    sent: fc.option(fc.subarray(addresses(8))),
    wait: fc.constantFrom(HOUR, 3 * DAY, 10 * DAY),
    deletesAll: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 12 }), async (steps) => {
      const { rig, server, refresh } = await subscribed([A]);
      let expected = [A];
      for (const { sent, wait, deletesAll } of steps) {
        server.answer = sent ? tagged(`"${sent}"`, lines(['#', ...sent])) : raw('HTTP/1.1 500 Oops\r\n\r\n');
        if (deletesAll) await rig.store.decisions.end({});
        await refresh(wait);
        expected = sent ?? expected;
        expect(await rig.banned()).toEqual(expected);
      }
    }),
    { seed: 6, numRuns: 20 },
  );
});

test.each([
  [{}, 'give either a url or a file'],
  [{ file: 'a', url: 'http://127.0.0.1/' }, 'give either a url or a file'],
  [{ url: 'ftp://127.0.0.1/' }, 'must be an http or https URL'],
  [{ file: 'a', interval: '5s' }, 'must be 1m or longer'],
  [{ file: 'a', duration: '5m' }, 'must be 1h or longer'],
  [{ file: 'a', headers: { key: 'a\nb' } }, 'has a character that HTTP does not allow'],
  [{ file: 'a', name: 'first' }, '"first" is taken by an earlier list'],
])('the settings %j are refused', (settings, message) => {
  const { error } = blocklistsSchema.safeParse([
    { name: 'first', file: 'a' },
    { name: 'second', ...settings },
  ]);
  expect(error?.issues).toMatchObject([{ message }]);
});
