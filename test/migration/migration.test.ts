import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { timeIn } from '../../src/migration/columns.js';
import { crowdSecDatabasePath } from '../../src/migration/crowdsec-config.js';
import { migrateFrom } from '../../src/migration/migration.js';
import type { Report } from '../../src/migration/progress.js';
import { hashKey } from '../../src/model/clients.js';
import { addresses, DAY, HOUR, START, StoreRig } from '../store/store-rig.js';
import { scratchFolder } from '../support/scratch.js';
import { CrowdSecFile, goTime } from './crowdsec-file.js';

const LATER = START + 4 * HOUR;
const EARLIER = START - DAY;
const PASSWORD_HASH = `$2a$10$${'a'.repeat(53)}`;

async function migrate(
  path: string,
  { store, folder, clock }: StoreRig,
): Promise<Report & { faults: string[] }> {
  const faults: string[] = [];
  const onFault = (message: string): void => void faults.push(message.replace(`${path}: `, ''));
  return { ...(await migrateFrom(path, { store, workFolder: folder, clock, onFault })), faults };
}

async function setUp(journal?: string): Promise<[CrowdSecFile, StoreRig]> {
  return [new CrowdSecFile(EARLIER, journal), await StoreRig.open()];
}

test('an alert keeps its times, identity, events and context, and its decision its end', async () => {
  const [file, rig] = await setUp();
  const id = file.insert('alerts', {
    uuid: 'the-uuid',
    kind: 'waf',
    scenario: 'acme/probe',
    events_count: 6,
    started_at: goTime(EARLIER - 5000),
    stopped_at: goTime(EARLIER - 1000),
    source_scope: 'Ip',
    source_value: '2001:DB8::1',
    source_country: 'FR',
    source_latitude: 48.5,
    machine_alerts: file.insert('machines', { machine_id: 'web1', password: PASSWORD_HASH }),
  });
  file.decision(id, '2001:DB8::1', LATER + 123, { type: 'captcha', simulated: 1 });
  file.insert('events', {
    time: goTime(EARLIER),
    serialized: '[{"key":"user","value":"root"}]',
    alert_events: id,
  });
  file.insert('meta', { key: 'target_user', value: '["root"]', alert_metas: id });
  await migrate(file.path, rig);
  expect(await rig.store.alerts.list({}, { limit: 0 })).toMatchObject([
    {
      uuid: 'the-uuid',
      kind: 'waf',
      createdAt: EARLIER,
      machine: 'web1',
      eventsCount: 6,
      startAt: '2026-01-08T23:59:55.000Z',
      source: { value: '2001:db8::1', country: 'FR', latitude: 48.5 },
      events: [{ timestamp: '2026-01-09T00:00:00.000Z', meta: [{ key: 'user', value: 'root' }] }],
      context: [{ key: 'target_user', value: '["root"]' }],
      decisions: [{ value: '2001:db8::1', type: 'captcha', simulated: true, until: LATER + 123 }],
    },
  ]);
});

test('ended decisions are history, except those of lists, and one without an alert still bans', async () => {
  const [file, rig] = await setUp();
  file.ban('192.0.2.1', START - HOUR);
  file.ban('192.0.2.2', START - HOUR, { origin: 'CAPI' });
  file.ban('192.0.2.3', LATER, { origin: 'CAPI' });
  file.decision(null, '192.0.2.4', LATER);
  file.decision(999, '192.0.2.5', LATER, { origin: 'lists' });
  const report = await migrate(file.path, rig);
  expect(report).toMatchObject({ alerts: { brought: 2, left: 1 }, decisions: { brought: 4, left: 1 } });
  expect(await rig.banned()).toEqual(['192.0.2.3', '192.0.2.4', '192.0.2.5']);
  expect(await rig.store.decisions.history('192.0.2.1')).toEqual([
    { createdAt: EARLIER, endsAt: START - HOUR },
  ]);
  expect(await rig.store.alerts.list({ hidesBulk: true }, { limit: 0 })).toHaveLength(2);
});

test("migrated alerts are flushed before Weir's own newer ones", async () => {
  const [file, rig] = await setUp();
  await rig.ban('192.0.2.1', -1);
  file.ban('192.0.2.2', START - HOUR);
  await migrate(file.path, rig);
  await rig.store.retention.flushAlerts({ max_items: 1 });
  expect(await rig.store.alerts.list({}, { limit: 0 })).toMatchObject([{ source: { value: '192.0.2.1' } }]);
});

test('a key used from several addresses is one bouncer, and certificates need no secret', async () => {
  const [file, rig] = await setUp();
  const key = hashKey('key');
  file.insert('bouncers', {
    name: 'edge',
    api_key: key,
    type: 'fw',
    version: 'v1',
    last_pull: goTime(EARLIER),
  });
  file.insert('bouncers', {
    name: 'edge@192.0.2.9',
    api_key: key,
    auto_created: 1,
    last_pull: goTime(START),
  });
  file.insert('bouncers', { name: 'cn@192.0.2.8', api_key: hashKey('dummy'), auth_type: 'tls' });
  file.insert('bouncers', { name: 'revoked', api_key: hashKey('old'), revoked: 1 });
  file.insert('machines', { machine_id: 'pending', password: PASSWORD_HASH, is_validated: 0 });
  file.insert('machines', {
    machine_id: 'tls@192.0.2.7',
    password: PASSWORD_HASH,
    is_validated: 1,
    auth_type: 'tls',
  });
  expect(await migrate(file.path, rig)).toMatchObject({ bouncers: { brought: 2, left: 2 }, faults: [] });
  expect(await rig.store.bouncers.list()).toMatchObject([
    { name: 'cn@192.0.2.8', keyHash: undefined },
    { name: 'edge', keyHash: key, userAgent: 'fw/v1', lastPull: START },
  ]);
  expect(await rig.store.machines.list()).toMatchObject([
    { name: 'pending', passwordHash: PASSWORD_HASH, isValidated: false },
    { name: 'tls@192.0.2.7', passwordHash: undefined, isValidated: true },
  ]);
});

test('allowlists come over and win', async () => {
  const [file, rig] = await setUp();
  file.allowlist({ name: 'office', description: 'ours' }, [
    { value: '192.0.2.0/28', comment: 'lan' },
    { value: '192.0.2.20', expires_at: goTime(LATER) },
    { value: '192.0.2.30', expires_at: goTime(EARLIER) },
  ]);
  file.allowlist({ name: 'partners', from_console: 1, allowlist_id: 'abc' }, [{ value: '192.0.2.40' }]);
  for (const last of [1, 20, 30, 40]) file.ban(`192.0.2.${last}`, LATER);
  expect(await migrate(file.path, rig)).toMatchObject({
    'allowlist items': { brought: 3, left: 1 },
    decisions: { brought: 1, left: 3 },
  });
  expect(await rig.banned()).toEqual(['192.0.2.30']);
  expect(await rig.store.allowlists.list()).toMatchObject([
    {
      name: 'office',
      description: 'ours',
      items: [{ comment: 'lan', expiresAt: undefined }, { expiresAt: LATER }],
    },
    { name: 'partners', centralId: 'abc', items: [{ value: '192.0.2.40' }] },
  ]);
});

test('a second run brings only what is new, and nothing back that was deleted in Weir', async () => {
  const [file, rig] = await setUp();
  const { alerts, bouncers, machines, allowlists } = rig.store;
  file.ban('192.0.2.1', LATER);
  file.ban('192.0.2.2', LATER);
  file.decision(null, '192.0.2.3', LATER);
  file.insert('bouncers', { name: 'edge', api_key: hashKey('key') });
  file.insert('machines', { machine_id: 'web1', password: PASSWORD_HASH });
  file.allowlist({ name: 'office' }, [{ value: '198.51.100.1' }]);
  await migrate(file.path, rig);
  await alerts.delete({ value: '192.0.2.1' });
  await Promise.all([
    bouncers.delete('edge'),
    machines.delete('web1'),
    allowlists.remove('office', ['198.51.100.1']),
  ]);
  file.ban('192.0.2.4', LATER);
  file.insert('bouncers', { name: 'edge@192.0.2.9', api_key: hashKey('key'), auto_created: 1 });
  expect(await migrate(file.path, rig)).toMatchObject({ decisions: { brought: 1, known: 3 }, faults: [] });
  expect(await rig.banned()).toEqual(['192.0.2.2', '192.0.2.3', '192.0.2.4']);
  expect([await bouncers.list(), await machines.list()]).toEqual([[], []]);
  expect(await allowlists.list()).toMatchObject([{ items: [] }]);
});

test('each bad row is named, and stops no other', async () => {
  const [file, rig] = await setUp();
  await rig.store.bouncers.add('taken', hashKey('mine'));
  await rig.store.machines.add({ name: 'taken', passwordHash: 'mine', isValidated: true });
  const id = file.insert('alerts', { created_at: 'yesterday', started_at: 7, scenario: Buffer.of(255) });
  file.insert('events', { serialized: '[{"key":', alert_events: id });
  file.decision(id, 'nonsense', LATER);
  file.decision(id, '192.0.2.1', LATER, { until: null });
  file.decision(id, '192.0.2.2', LATER);
  file.insert('bouncers', { name: 'short', api_key: 'a-secret' });
  file.insert('bouncers', { name: 'taken', api_key: hashKey('theirs') });
  file.insert('bouncers', { name: 'good', api_key: hashKey('good') });
  file.insert('machines', { machine_id: 'line\nbreak', password: PASSWORD_HASH });
  file.insert('machines', { machine_id: 'taken', password: PASSWORD_HASH });
  file.allowlist({ name: 'office' }, [{ value: 'example.com' }, { value: '198.51.100.1' }]);
  const report = await migrate(file.path, rig);
  expect(report.faults).toEqual([
    'allowlist items, id 1: "example.com" is not an IP address or range',
    'decisions, id 1: "nonsense" is not an IP address or range',
    'decisions, id 2: until "" is not a time',
    'machines, id 1: machine_id is empty, too long or has control characters',
    'machines, id 2: the machine "taken" exists already, with another password',
    'bouncers, id 1: api_key is not a SHA-512 hash',
    'bouncers, id 2: the bouncer "taken" exists already',
  ]);
  expect(report).toMatchObject({ bouncers: { brought: 1, faulty: 2 }, 'allowlist items': { brought: 1 } });
  expect(await rig.banned()).toEqual(['192.0.2.2']);
});

test('more rows than fit a page or a transaction all come over', async () => {
  const [file, rig] = await setUp();
  file.sqlite.transaction(() => {
    for (const value of addresses(1200)) file.ban(value, LATER);
    for (const value of addresses(5100, 1200)) file.decision(null, value, LATER, { origin: 'CAPI' });
  })();
  await migrate(file.path, rig);
  expect(await rig.banned()).toEqual(addresses(6300).sort());
});

test.each([
  ['wal', 'open'],
  ['wal', 'closed'],
  ['delete', 'open'],
])(
  'a database in %s mode that is %s is left as it was, and so is the work folder',
  async (journal, state) => {
    const [file, rig] = await setUp(journal);
    file.ban('192.0.2.1', LATER);
    if (state === 'closed') file.sqlite.close();
    const contents = (): unknown => [readdirSync(file.folder), readFileSync(file.path, 'hex')];
    const before = contents();
    await migrate(file.path, rig);
    expect(await rig.banned()).toEqual(['192.0.2.1']);
    expect(contents()).toEqual(before);
    expect(readdirSync(rig.folder).filter((name) => !name.startsWith('weir.db'))).toEqual([]);
  },
);

test("what is not CrowdSec's database is refused", async () => {
  const rig = await StoreRig.open();
  const text = join(rig.folder, 'notes.txt');
  writeFileSync(text, 'a file of text, long enough to have the header of a database');
  await expect(migrate(rig.path, rig)).rejects.toThrow('it was not made by CrowdSec');
  await expect(migrate(text, rig)).rejects.toThrow('file is not a database');
  await expect(migrate(`${text}.gone`, rig)).rejects.toThrow('notes.txt.gone: no such file or directory');
});

test.each([
  ['2026-01-10 00:00:00.123456789+00:00', START + 123],
  ['2026-01-10 02:00:00+02:00', START],
  ['2026-01-09 19:00:00.5 -0500 EST m=+0.01', START + 500],
  ['2026-01-10T00:00:00Z', START],
  ['2026-01-10 00:00:00', START],
  ['0001-01-01 00:00:00+00:00', undefined],
  ['2026-13-10 00:00:00+00:00', undefined],
  ['soon', undefined],
])('the time %s', (time, millis) => {
  expect(timeIn({ time }, 'time')).toBe(millis);
});

test('the configuration is read for its database alone, with its overlay and variables', () => {
  const file = join(scratchFolder(), 'config.yaml');
  writeFileSync(file, 'future_key: 1\ndb_config:\n  type: mysql\n');
  expect(() => crowdSecDatabasePath(file)).toThrow(`${file}:3: Weir can migrate from sqlite only`);
  writeFileSync(`${file}.local`, 'db_config: {type: sqlite}');
  expect(() => crowdSecDatabasePath(file)).toThrow('db_config.db_path is not set');
  writeFileSync(`${file}.local`, 'db_config: {type: sqlite, db_path: $DATA/crowdsec.db}');
  expect(crowdSecDatabasePath(file, { DATA: '/srv' })).toBe('/srv/crowdsec.db');
});
