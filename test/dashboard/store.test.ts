import { readFileSync } from 'node:fs';
import { sql } from 'kysely';
import { describe, expect, onTestFinished, test } from 'vitest';
import { wantedBy } from '../../src/engine/dashboard/search-box.js';
import type { Alert } from '../../src/model/alert.js';
import { MAX_SORTED_ATTACKS } from '../../src/store/attacks.js';
import { MIGRATIONS, migrate } from '../../src/store/migrations.js';
import { MAX_SORTED_MATCHES } from '../../src/store/search.js';
import { LIFETIME_MILLIS, MAX_SECRETS } from '../../src/store/sessions.js';
import { connectToSqlite } from '../../src/store/sqlite.js';
import { addresses, DAY, HOUR, START, StoreRig } from '../store/store-rig.js';
import { BACKEND } from '../support/backend.js';

function attack(rig: StoreRig, value: string, scenario: string, country?: string): Alert {
  return rig.alert(
    [value],
    { scenario },
    { scenario, source: { scope: value.includes('/') ? 'Range' : 'Ip', value, country } },
  );
}

/** Attacks, a blocklist and a ban by hand. */
async function filled(): Promise<StoreRig> {
  const rig = await StoreRig.open();
  const list = rig.alert(['198.51.100.1', '198.51.100.2'], { origin: 'lists', scenario: 'firehol' });
  await rig.store.alerts.add([
    attack(rig, '192.0.2.1', 'weir/ssh-bf', 'fr'),
    attack(rig, '192.0.2.0/24', 'weir/100%_scan', 'NZ'),
    attack(rig, '2001:db8::1', 'weir/ssh-bf'),
    { ...list, kind: 'capi', scenario: 'update', source: { scope: 'lists', value: '' } },
    rig.alert(['Mallory'], { scope: 'username', origin: 'cscli', scenario: 'by hand' }, { kind: 'cscli' }),
  ]);
  return rig;
}

async function found(rig: StoreRig, query: Record<string, string>): Promise<string[]> {
  const { search } = await rig.store.dashboard();
  return (await search.decisions(wantedBy(String(new URLSearchParams(query))))).map(({ value }) => value);
}

describe('searches', () => {
  test.each([
    [
      '',
      ['Mallory', '198.51.100.2', '198.51.100.1', '2001:db8::1', '192.0.2.0/24', '192.0.2.1'],
      [5, 3, 2, 1],
    ],
    ['192.0.2.1', ['192.0.2.0/24', '192.0.2.1'], [2, 1]],
    [' 192.0.2.10 ', ['192.0.2.0/24'], [2]],
    ['192.0.0.0/16', ['192.0.2.0/24', '192.0.2.1'], [2, 1]],
    ['198.51.', ['198.51.100.2', '198.51.100.1'], []],
    ['2001:DB8:', ['2001:db8::1'], [3]],
    ['SSH', ['2001:db8::1', '192.0.2.1'], [3, 1]],
    ['nz', ['192.0.2.0/24'], [2]],
    ['fireh', ['198.51.100.2', '198.51.100.1'], []],
    ['cscli', ['Mallory'], [5]],
    ['mallo', ['Mallory'], [5]],
    ['%_', ['192.0.2.0/24'], [2]],
    ['s_h', [], []],
    ["!' or 1", [], []],
  ])('"%s"', async (q, decisions, alerts) => {
    const rig = await filled();
    expect(await found(rig, { q })).toEqual(decisions);
    const { search } = await rig.store.dashboard();
    expect(await search.alertIds(wantedBy(String(new URLSearchParams({ q }))))).toEqual(alerts);
  });

  test("one decision's reason does not find the others of its import", async () => {
    const rig = await StoreRig.open();
    const alert = rig.alert(addresses(3));
    alert.decisions = alert.decisions.map((decision, i) => ({ ...decision, scenario: `reason ${i}` }));
    await rig.store.alerts.add([alert]);
    expect(await found(rig, { q: 'reason 1' })).toEqual(['11.0.0.1']);
  });

  test('a decision that was lifted or is over is not found', async () => {
    const rig = await filled();
    await rig.store.decisions.end({ value: '192.0.2.1' });
    expect(await found(rig, { q: 'ssh' })).toEqual(['2001:db8::1']);
    rig.now += HOUR;
    for (const q of ['', 'ssh', '192.0.2.1']) expect(await found(rig, { q })).toEqual([]);
  });

  test.each(['', 'attack', '11.0.0.0/24'])(
    'pages of "%s" miss and repeat nothing while rows come',
    async (q) => {
      const rig = await StoreRig.open();
      const { search } = await rig.store.dashboard();
      await rig.store.alerts.add([0, 7, 14].map((from) => rig.alert(addresses(7, from))));
      const seen: string[] = [];
      for (let before: number | undefined, late = 100; seen.length === 0 || before; late++) {
        const page = await search.decisions({ ...wantedBy(`q=${q}&limit=4`), before });
        seen.push(...page.map(({ value }) => value));
        before = page.at(-1)?.id;
        await rig.ban(`11.0.0.${late}`);
      }
      expect(seen).toEqual(addresses(21).reverse());
    },
  );

  test('a crowded range gives what is inside and around it too', async () => {
    const rig = await StoreRig.open();
    const inside = addresses(MAX_SORTED_MATCHES + 2);
    await rig.store.alerts.add([rig.alert([...inside, '10.0.0.0/7', '12.0.0.1'])]);
    expect(await found(rig, { q: '11.0.0.0/8', limit: '2' })).toEqual(['10.0.0.0/7', inside.at(-1)]);
  });
});

describe('counts', () => {
  const today = { from: START, to: START + DAY };

  test('are of attacks only, and forget a deleted alert', async () => {
    const rig = await filled();
    const { attacks } = await rig.store.dashboard();
    expect(await attacks.leaders(today, 1)).toEqual({
      scenarios: [{ name: 'weir/ssh-bf', count: 2 }],
      countries: [{ name: 'FR', count: 1 }],
      sources: [{ name: '192.0.2.0/24', count: 1, scope: 'Range', country: 'NZ' }],
      sourceCount: 3,
    });
    expect(await attacks.latest(10)).toEqual([3, 2, 1]);
    await rig.store.alerts.delete({ id: 1 });
    expect(await attacks.count(today)).toBe(2);
    rig.now += DAY;
    await rig.store.retention.flushAlerts({ max_age: HOUR });
    expect(await rig.rowsIn('alert_digests')).toBe(0);
  });

  test('keep to the period when there are too many to sort', async () => {
    const rig = await filled();
    rig.now += DAY;
    const many = addresses(MAX_SORTED_ATTACKS).map((value) => attack(rig, value, 'many', 'DE'));
    await rig.store.alerts.add([...many, attack(rig, '11.0.0.7', 'again', 'DE')]);
    rig.now += DAY;
    await rig.ban('11.0.0.9');
    const { attacks } = await rig.store.dashboard();
    expect(await attacks.leaders({ from: today.to, to: today.to + DAY }, 1)).toEqual({
      scenarios: [{ name: 'many', count: MAX_SORTED_ATTACKS }],
      countries: [{ name: 'DE', count: MAX_SORTED_ATTACKS + 1 }],
      sources: [{ name: '11.0.0.7', count: 2, scope: 'Ip', country: 'DE' }],
      sourceCount: MAX_SORTED_ATTACKS,
    });
  });
});

// Servers came after the digests, so only a file can be older.
if (BACKEND === 'sqlite')
  test('the alerts of an older database get the digests that new ones would', async () => {
    const recent = await filled();
    await recent.store.alerts.add(addresses(600).map((value) => attack(recent, value, 'more than a page')));
    const rig = new StoreRig();
    const db = connectToSqlite(rig.path, true);
    onTestFinished(() => db.destroy());
    await migrate(
      db,
      MIGRATIONS.slice(
        0,
        MIGRATIONS.findIndex(({ name }) => name === 'dashboard'),
      ),
    );
    await sql`attach ${recent.path} as recent`.execute(db);
    await sql`insert into alerts select * from recent.alerts`.execute(db);
    await sql`insert into decisions select * from recent.decisions`.execute(db);
    rig.store = await rig.connect();
    const digestsIn = async (schema: string): Promise<object[]> => {
      const rows = await db
        .withSchema(schema)
        .selectFrom('alert_digests')
        .selectAll()
        .orderBy('id')
        .execute();
      return rows.map((row) => ({ ...row, terms: row.terms.split('\n').filter(Boolean).sort() }));
    };
    expect(await digestsIn('main')).toEqual(await digestsIn('recent'));
    expect(await found(rig, { q: 'NZ' })).toEqual(['192.0.2.0/24']);
  });

describe('sessions', () => {
  test('a link that several race for gives one session, and neither is stored', async () => {
    const rig = await StoreRig.open();
    const { sessions } = await rig.store.dashboard();
    const { secret: link } = await sessions.newLink();
    expect(await sessions.isSignedIn(link)).toBe(false);
    const won = (await Promise.all([1, 2, 3].map(() => sessions.signIn(link)))).flatMap(
      (session) => session?.secret ?? [],
    );
    expect(won).toHaveLength(1);
    const [session = ''] = won;
    const other = (await (await rig.connect()).dashboard()).sessions;
    expect([await other.isSignedIn(session), await other.signIn(session)]).toEqual([true, undefined]);
    const stored = [rig.path, `${rig.path}-wal`].map((path) => readFileSync(path, 'latin1')).join();
    expect([stored.includes(link), stored.includes(session)]).toEqual([false, false]);
  });

  test('links and sessions expire, and only so many are kept', async () => {
    const rig = await StoreRig.open();
    const { sessions } = await rig.store.dashboard();
    const late = await sessions.newLink();
    const session = (await sessions.signIn((await sessions.newLink()).secret))?.secret ?? '';
    rig.now += LIFETIME_MILLIS.link;
    expect([await sessions.signIn(late.secret), await sessions.isSignedIn(session)]).toEqual([
      undefined,
      true,
    ]);
    rig.now = START + LIFETIME_MILLIS.session;
    expect(await sessions.isSignedIn(session)).toBe(false);
    await sessions.signOutAll();
    for (let i = 0; i <= MAX_SECRETS; i++) await sessions.newLink();
    expect(await rig.rowsIn('dashboard_secrets')).toBe(MAX_SECRETS);
  });
});
