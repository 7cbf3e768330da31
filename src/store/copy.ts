import { type Kysely, type SqlBool, sql } from 'kysely';
import { UserError } from '../text/user-error.js';
import { inStatements } from './database.js';
import { dialectOf } from './dialect.js';
import { KEYS, type Tables } from './tables.js';

type Table = keyof Tables;
type Db = Kysely<Tables>;

const ROWS_PER_PAGE = 1000;
/** The areas of records that belong to the store. The others are one machine's own, and stay in its file. */
const SHARED_AREAS = ['secrets', 'blocklists', 'central', 'migrated'];
const SIGNS_OF_USE: Table[] = ['alerts', 'decisions', 'bouncers', 'machines', 'allowlists'];

/** Each database keeps its own note of its format. */
function isCopied(table: Table): ReturnType<typeof sql<SqlBool>> {
  if (table === 'records') return sql`area in (${sql.join(SHARED_AREAS)})`;
  return table === 'counters' ? sql`name <> 'schema'` : sql`1 = 1`;
}

/** All as it stood at one moment, or nothing. Both must have the current format. Returns the rows of each table. */
export function copyStore(source: Db, target: Db, replaces: boolean): Promise<Map<Table, number>> {
  const reading = source.transaction();
  return (dialectOf(source) === 'sqlite' ? reading : reading.setIsolationLevel('repeatable read')).execute(
    (from) =>
      target.transaction().execute(async (to) => {
        if (!replaces) await requireUnused(to);
        const counts = new Map<Table, number>();
        for (const table of Object.keys(KEYS) as Table[]) {
          await to.deleteFrom(table).where(isCopied(table)).execute();
          counts.set(table, await copyTable(table, from, to));
        }
        return counts;
      }),
  );
}

async function requireUnused(db: Db): Promise<void> {
  for (const table of SIGNS_OF_USE)
    if (await db.selectFrom(table).select(sql`1`.as('one')).limit(1).executeTakeFirst())
      throw new UserError(
        `it has ${table} already; name an empty database, or replace all that it has with --force`,
      );
}

async function copyTable(table: Table, from: Db, to: Db): Promise<number> {
  const key: readonly string[] = KEYS[table];
  const columns = sql.join(key.map((column) => sql.ref(column)));
  let last: Record<string, unknown> | undefined;
  for (let count = 0; ; ) {
    const start = last && sql.join(key.map((column) => last?.[column]));
    const rows = await from
      .selectFrom(table)
      .selectAll()
      .where(isCopied(table))
      .where(start ? sql<SqlBool>`(${columns}) > (${start})` : sql<SqlBool>`1 = 1`)
      .orderBy(columns)
      .limit(ROWS_PER_PAGE)
      .execute();
    if (rows.length === 0) return count;
    for (const statement of inStatements(rows, charsOf))
      await to.insertInto(table).values(statement).execute();
    count += rows.length;
    last = rows.at(-1);
  }
}

function charsOf(row: object): number {
  return Object.values(row).reduce((sum, value) => sum + (typeof value === 'string' ? value.length : 0), 0);
}
