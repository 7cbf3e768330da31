import type { CreateTableBuilder, Kysely } from 'kysely';
import { UserError } from '../text/user-error.js';
import { digestOldAlerts } from './digest-migration.js';
import type { Tables } from './tables.js';

type Migration = (db: Kysely<Tables>) => Promise<void>;
type Table = CreateTableBuilder<string, string>;

/** Maps a column to its type. A final `?` allows null. The columns of `key` are the primary key. */
async function createTable(
  db: Kysely<Tables>,
  name: string,
  key: string[],
  columns: Record<string, string>,
  finish = (table: Table): Table => table,
): Promise<void> {
  let table: Table = db.schema.createTable(name);
  for (const [column, type] of Object.entries(columns)) {
    table = table.addColumn(column, type.replace('?', '') as 'text', (built) =>
      type.endsWith('?') ? built : built.notNull(),
    );
  }
  await finish(table.addPrimaryKeyConstraint(`${name}_key`, key)).execute();
}

async function createIndex(db: Kysely<Tables>, table: string, ...columns: string[]): Promise<void> {
  await db.schema.createIndex(`${table}_by_${columns[0]}`).on(table).columns(columns).execute();
}

async function firstSchema(db: Kysely<Tables>): Promise<void> {
  const times = { created_at: 'integer', updated_at: 'integer' };
  const target = { scenario: 'text', scope: 'text', value: 'text', network: 'text?', simulated: 'integer' };
  const client = { name: 'text', ...times, address: 'text', user_agent: 'text', report: 'text' };
  await createTable(db, 'alerts', ['id'], {
    id: 'integer',
    uuid: 'text',
    created_at: 'integer',
    started_at: 'integer',
    kind: 'text',
    ...target,
    machine: 'text?',
    body: 'text',
  });
  await createTable(db, 'decisions', ['id'], {
    id: 'integer',
    alert_id: 'integer',
    origin: 'text',
    type: 'text',
    ...target,
    created_at: 'integer',
    until: 'integer',
    ended_at: 'integer?',
  });
  await createTable(db, 'decision_changes', ['number'], {
    number: 'integer',
    decision_id: 'integer',
    added: 'integer',
    at: 'integer',
  });
  await createTable(db, 'bouncers', ['name'], { ...client, key_hash: 'text?', last_pull: 'integer?' });
  await createTable(db, 'stream_cursors', ['bouncer', 'client'], {
    bouncer: 'text',
    client: 'text',
    positions: 'text',
    moved_at: 'integer',
  });
  await createTable(db, 'machines', ['name'], {
    ...client,
    password_hash: 'text?',
    is_validated: 'integer',
    last_push: 'integer?',
    last_heartbeat: 'integer?',
  });
  await createTable(db, 'allowlists', ['name'], { name: 'text', description: 'text', ...times });
  await createTable(db, 'allowlist_items', ['list', 'value'], {
    list: 'text',
    value: 'text',
    comment: 'text',
    created_at: 'integer',
    expires_at: 'integer?',
  });
  await createTable(db, 'records', ['area', 'name'], { area: 'text', name: 'text', value: 'text' });
  await createIndex(db, 'alerts', 'created_at');
  await createIndex(db, 'alerts', 'network');
  await createIndex(db, 'decisions', 'alert_id');
  await createIndex(db, 'decisions', 'network');
  await createIndex(db, 'decisions', 'ended_at', 'until');
}

/** Retention asks whether the log still speaks of a decision. */
async function changesByDecision(db: Kysely<Tables>): Promise<void> {
  await createIndex(db, 'decision_changes', 'decision_id');
}

async function centralAllowlists(db: Kysely<Tables>): Promise<void> {
  await db.schema.alterTable('allowlists').addColumn('central_id', 'text').execute();
}

async function outbox(db: Kysely<Tables>): Promise<void> {
  await createTable(db, 'outbox', ['id'], {
    id: 'integer',
    channel: 'text',
    created_at: 'integer',
    attempts: 'integer',
    round: 'integer',
    alert: 'text',
  });
  // With the time, so that no question about a backlog has to read its alerts.
  await createIndex(db, 'outbox', 'channel', 'round', 'id', 'created_at');
}

async function dashboard(db: Kysely<Tables>): Promise<void> {
  await createTable(db, 'dashboard_secrets', ['hash'], { hash: 'text', kind: 'text', expires_at: 'integer' });
  const target = { scenario: 'text', scope: 'text', value: 'text', network: 'text?', country: 'text' };
  const digest = { id: 'integer', attacked_at: 'integer?', is_list: 'integer', ...target, terms: 'text' };
  await createTable(db, 'alert_digests', ['id'], digest, (table) =>
    table.addForeignKeyConstraint('alert_digests_alert', ['id'], 'alerts', ['id'], (key) =>
      key.onDelete('cascade'),
    ),
  );
  await digestOldAlerts(db);
  await createIndex(db, 'alert_digests', 'attacked_at');
  await createIndex(db, 'alert_digests', 'scenario', 'country', 'attacked_at');
  // So that a search can pass over the ended decisions of a list without reading them.
  await db.schema.dropIndex('decisions_by_alert_id').execute();
  await createIndex(db, 'decisions', 'alert_id', 'ended_at');
}

/** A released migration never changes: a database of version N has had the first N. Add new ones at the end. */
export const MIGRATIONS: readonly Migration[] = [
  firstSchema,
  changesByDecision,
  centralAllowlists,
  outbox,
  dashboard,
];

export async function schemaVersion(db: Kysely<Tables>): Promise<number> {
  const tables = await db.introspection.getTables();
  if (tables.length === 0) return 0;
  if (!tables.some(({ name }) => name === 'counters')) throw new UserError('it was not made by Weir');
  const row = await db
    .selectFrom('counters')
    .select('value')
    .where('name', '=', 'schema')
    .executeTakeFirstOrThrow();
  return row.value;
}

/** Runs in one transaction, so that a failure changes nothing and two processes cannot both migrate. */
export async function migrate(
  db: Kysely<Tables>,
  migrations: readonly Migration[] = MIGRATIONS,
): Promise<void> {
  const found = await schemaVersion(db);
  if (found > migrations.length) {
    throw new UserError(
      `a newer Weir wrote it (format ${found}; this one reads up to ${migrations.length}); upgrade Weir`,
    );
  }
  if (found === migrations.length) return;
  await db.transaction().execute(async (transaction) => {
    const version = await schemaVersion(transaction);
    if (version === 0) {
      await createTable(transaction, 'counters', ['name'], { name: 'text', value: 'integer' });
      await transaction.insertInto('counters').values({ name: 'schema', value: 0 }).execute();
    }
    for (const migration of migrations.slice(version)) await migration(transaction);
    await transaction
      .updateTable('counters')
      .set({ value: migrations.length })
      .where('name', '=', 'schema')
      .execute();
  });
}
