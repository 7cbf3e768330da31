import {
  type InsertQueryBuilder,
  type InsertResult,
  type Kysely,
  MysqlAdapter,
  type RawBuilder,
  SqliteAdapter,
  sql,
  type UpdateObject,
} from 'kysely';
import type { Tables } from './tables.js';

export type Dialect = 'sqlite' | 'postgres' | 'mysql';

export function dialectOf(db: Kysely<Tables>): Dialect {
  const { adapter } = db.getExecutor();
  return adapter instanceof SqliteAdapter ? 'sqlite' : adapter instanceof MysqlAdapter ? 'mysql' : 'postgres';
}

/** Among the changes of an upsert: the text that the refused row had in `column`. */
export function offered(db: Kysely<Tables>, column: string): RawBuilder<string> {
  return dialectOf(db) === 'mysql' ? sql`values(${sql.id(column)})` : sql`excluded.${sql.id(column)}`;
}

/** Where a row with the same `key` is there already, it gets `changes` instead. */
export async function upsert<Table extends keyof Tables>(
  db: Kysely<Tables>,
  insertion: InsertQueryBuilder<Tables, Table, InsertResult>,
  key: (keyof Tables[Table] & string)[],
  changes: UpdateObject<Tables, Table, Table>,
): Promise<void> {
  const query =
    dialectOf(db) === 'mysql'
      ? insertion.onDuplicateKeyUpdate(changes as never)
      : insertion.onConflict((conflict) => conflict.columns(key as never).doUpdateSet(changes as never));
  await query.execute();
}
