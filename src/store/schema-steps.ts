import { type CreateTableBuilder, type Kysely, sql } from 'kysely';
import { errorCode } from '../text/user-error.js';
import { dialectOf } from './dialect.js';
import type { Tables } from './tables.js';

// What migrations are written in. A column is an `integer` or a `text`, and a final `?` allows null.

/** On a server, which may be CrowdSec's too, every table and index has it. */
export const PREFIX = 'weir_';
/** MySQL allows 3,072 bytes in a key, and counts four for a character. */
const MYSQL_KEY_CHARS = 380;
/** Of a text in an index. */
const MYSQL_INDEXED_CHARS = 100;
const MYSQL_DONE_ALREADY = [
  'ER_TABLE_EXISTS_ERROR',
  'ER_DUP_FIELDNAME',
  'ER_DUP_KEYNAME',
  'ER_CANT_DROP_FIELD_OR_KEY',
];

type Db = Kysely<Tables>;
type Table = CreateTableBuilder<string, string>;

export function nameIn(db: Db, name: string): string {
  return dialectOf(db) === 'sqlite' ? name : PREFIX + name;
}

/** MySQL commits each step by itself, so a migration that was cut off must be able to run again. */
async function run(step: { execute(): Promise<unknown> }): Promise<void> {
  await step
    .execute()
    .catch((error) => MYSQL_DONE_ALREADY.includes(errorCode(error) ?? '') || Promise.reject(error));
}

/** Texts compare byte by byte everywhere, as they do in SQLite. */
async function typeOf(db: Db, written: string, isKey: boolean): Promise<string> {
  const [dialect, type] = [dialectOf(db), written.replace('?', '')];
  if (dialect === 'sqlite') return type;
  if (type === 'integer') return 'bigint';
  if (dialect === 'postgres') return 'text collate "C"';
  const { rows } = await sql<{ version: string }>`select version() as version`.execute(db);
  const collation = rows[0]?.version.includes('MariaDB') ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
  return `${isKey ? `varchar(${MYSQL_KEY_CHARS})` : 'longtext'} character set utf8mb4 collate ${collation}`;
}

/** The columns of `key` are the primary key. */
export async function createTable(
  db: Db,
  name: string,
  key: string[],
  columns: Record<string, string>,
  finish = (table: Table): Table => table,
): Promise<void> {
  let table: Table = db.schema.createTable(name);
  for (const [column, type] of Object.entries(columns)) {
    table = table.addColumn(column, sql.raw(await typeOf(db, type, key.includes(column))), (built) =>
      type.endsWith('?') ? built : built.notNull(),
    );
  }
  await run(finish(table.addPrimaryKeyConstraint(nameIn(db, `${name}_key`), key)));
}

/** It allows null. */
export async function addColumn(db: Db, table: string, column: string, type: string): Promise<void> {
  await run(db.schema.alterTable(table).addColumn(column, sql.raw(await typeOf(db, type, false))));
}

export async function createIndex(db: Db, table: string, ...columns: string[]): Promise<void> {
  const index = db.schema.createIndex(nameIn(db, `${table}_by_${columns[0]}`)).on(table);
  if (dialectOf(db) !== 'mysql') return run(index.columns(columns));
  const known =
    (await db.introspection.getTables()).find(({ name }) => name === PREFIX + table)?.columns ?? [];
  const isLong = (column: string): boolean =>
    known.some(({ name, dataType }) => name === column && dataType === 'longtext');
  const parts = columns.map(
    (column) => sql`${sql.id(column)}${sql.raw(isLong(column) ? `(${MYSQL_INDEXED_CHARS})` : '')}`,
  );
  await run(index.expression(sql.join(parts)));
}

export async function dropIndex(db: Db, table: string, firstColumn: string): Promise<void> {
  const removal = db.schema.dropIndex(nameIn(db, `${table}_by_${firstColumn}`));
  await run(dialectOf(db) === 'mysql' ? removal.on(table) : removal);
}
