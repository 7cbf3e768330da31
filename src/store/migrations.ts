import { type Kysely, sql } from 'kysely';
import { UserError } from '../text/user-error.js';
import { dialectOf } from './dialect.js';
import { digestOldAlerts } from './digest-migration.js';
import { addColumn, createIndex, createTable, dropIndex, nameIn, PREFIX } from './schema-steps.js';
import type { Tables } from './tables.js';

type Migration = (db: Kysely<Tables>) => Promise<void>;

const MYSQL_LOCK = sql`sha1(concat(database(), ' weir schema'))`;
const MYSQL_LOCK_SECONDS = 3600;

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
  await addColumn(db, 'allowlists', 'central_id', 'text');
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
    table.addForeignKeyConstraint(nameIn(db, 'alert_digests_alert'), ['id'], 'alerts', ['id'], (key) =>
      key.onDelete('cascade'),
    ),
  );
  await digestOldAlerts(db);
  await createIndex(db, 'alert_digests', 'attacked_at');
  await createIndex(db, 'alert_digests', 'scenario', 'country', 'attacked_at');
  // So that a search can pass over the ended decisions of a list without reading them.
  await dropIndex(db, 'decisions', 'alert_id');
  await createIndex(db, 'decisions', 'alert_id', 'ended_at');
}

async function receipts(db: Kysely<Tables>): Promise<void> {
  await createTable(db, 'receipts', ['receipt'], {
    receipt: 'text',
    alert_id: 'integer?',
    created_at: 'integer',
  });
  await createIndex(db, 'receipts', 'created_at');
}

/** A released migration never changes: a database of version N has had the first N. Add new ones at the end. */
export const MIGRATIONS: readonly Migration[] = [
  firstSchema,
  changesByDecision,
  centralAllowlists,
  outbox,
  dashboard,
  receipts,
];

/** Undefined for a database without Weir's tables. */
async function storedVersion(db: Kysely<Tables>): Promise<number | undefined> {
  const dialect = dialectOf(db);
  if (dialect === 'postgres') {
    // Introspection would also find the tables of another schema.
    const found = sql`select 1 from pg_tables where schemaname = current_schema() and tablename = ${`${PREFIX}counters`}`;
    if ((await found.execute(db)).rows.length === 0) return undefined;
  } else {
    const tables = await db.introspection.getTables();
    if (!tables.some(({ name }) => name === (dialect === 'mysql' ? `${PREFIX}counters` : 'counters'))) {
      if (dialect === 'sqlite' && tables.length > 0) throw new UserError('it was not made by Weir');
      return undefined;
    }
  }
  return (await db.selectFrom('counters').select('value').where('name', '=', 'schema').executeTakeFirst())
    ?.value;
}

export async function schemaVersion(db: Kysely<Tables>): Promise<number> {
  return (await storedVersion(db)) ?? 0;
}

/** Two processes cannot both migrate. A failure changes nothing, or on MySQL nothing that the next start cannot go on from. */
export async function migrate(
  db: Kysely<Tables>,
  migrations: readonly Migration[] = MIGRATIONS,
): Promise<void> {
  const versionIn = async (connection: Kysely<Tables>): Promise<number | undefined> => {
    const found = await storedVersion(connection);
    if ((found ?? 0) <= migrations.length) return found;
    throw new UserError(
      `a newer Weir wrote it (format ${found}; this one reads up to ${migrations.length}); upgrade Weir`,
    );
  };
  if ((await versionIn(db)) === migrations.length) return;
  await alone(db, async (connection) => {
    const version = await versionIn(connection);
    if (version === undefined) {
      await createTable(connection, 'counters', ['name'], { name: 'text', value: 'integer' });
      await connection.insertInto('counters').values({ name: 'schema', value: 0 }).execute();
    }
    for (const [i, migration] of migrations.entries()) {
      if (i < (version ?? 0)) continue;
      await migration(connection);
      await connection
        .updateTable('counters')
        .set({ value: i + 1 })
        .where('name', '=', 'schema')
        .execute();
    }
  });
}

function alone(db: Kysely<Tables>, work: (connection: Kysely<Tables>) => Promise<void>): Promise<void> {
  if (dialectOf(db) !== 'mysql')
    return db.transaction().execute(async (transaction) => {
      if (dialectOf(db) === 'postgres')
        await sql`select pg_advisory_xact_lock(hashtext('weir schema'))`.execute(transaction);
      await work(transaction);
    });
  return db.connection().execute(async (connection) => {
    const { rows } = await sql<{
      held: number;
    }>`select get_lock(${MYSQL_LOCK}, ${MYSQL_LOCK_SECONDS}) as held`.execute(connection);
    if (rows[0]?.held !== 1) throw new UserError('another Weir has been bringing it up to date for an hour');
    await work(connection).finally(() => sql`select release_lock(${MYSQL_LOCK})`.execute(connection));
  });
}
