import { setImmediate } from 'node:timers/promises';
import { type Kysely, sql } from 'kysely';
import type { Clock } from '../time/clock.js';
import { dialectOf, upsert } from './dialect.js';
import type { Tables } from './tables.js';

/** Well under the number of values that one statement may take. */
const ROWS_PER_STATEMENT = 500;

/** MySQL takes 16 MiB in a statement unless it is told otherwise. */
const CHARS_PER_STATEMENT = 1_000_000;

/** What PostgreSQL tells other replicas on. */
export const NEWS_CHANNEL = 'weir_news';

/** Long work is cut into transactions of this many rows, so that nobody waits long for the database. */
export const ROWS_PER_TURN = 5000;

/** `access` counts changes to bouncers, machines and allowlists, so that readers know when to reload them. */
type Counter =
  'alerts' | 'decisions' | 'changes' | 'pruned changes' | 'access' | 'notices' | `outbox overflow ${string}`;

export function* inChunks<T>(items: readonly T[]): Generator<T[]> {
  for (let start = 0; start < items.length; start += ROWS_PER_STATEMENT)
    yield items.slice(start, start + ROWS_PER_STATEMENT);
}

/** For rows that can be large. */
export function* inStatements<Row>(rows: readonly Row[], charsOf: (row: Row) => number): Generator<Row[]> {
  let [start, chars] = [0, 0];
  for (const [i, row] of rows.entries()) {
    chars += charsOf(row);
    if (chars < CHARS_PER_STATEMENT && i + 1 < Math.min(rows.length, start + ROWS_PER_STATEMENT)) continue;
    yield rows.slice(start, i + 1);
    [start, chars] = [i + 1, 0];
  }
}

export async function readCounter(db: Kysely<Tables>, name: Counter): Promise<number> {
  const row = await db.selectFrom('counters').select('value').where('name', '=', name).executeTakeFirst();
  return row?.value ?? 0;
}

/** One transaction that writes. */
export class Writer {
  /** Whether readers should hear of it at once. */
  isNews = false;

  constructor(
    readonly db: Kysely<Tables>,
    readonly now: number,
  ) {}

  /** Reserves `count` numbers and returns the first. Writers take turns, so numbers follow commit order. */
  async take(name: Counter, count: number): Promise<number> {
    const first = (await readCounter(this.db, name)) + 1;
    const value = first + count - 1;
    await upsert(this.db, this.db.insertInto('counters').values({ name, value }), ['name'], { value });
    this.isNews ||= name === 'changes' || name === 'access' || name === 'notices';
    return first;
  }

  async accessChanged(): Promise<void> {
    await this.take('access', 1);
  }
}

export class Database {
  constructor(
    readonly db: Kysely<Tables>,
    private readonly clock: Clock,
    private readonly announce: () => void,
  ) {}

  get now(): number {
    return this.clock.now().millis;
  }

  async write<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    const dialect = dialectOf(this.db);
    const { result, isNews } = await this.db.transaction().execute(async (transaction) => {
      // Writers take turns on a server as they do in SQLite. So no change can commit after one with a higher
      // number, which a reader would have passed by then.
      if (dialect !== 'sqlite')
        await transaction
          .selectFrom('counters')
          .select('value')
          .where('name', '=', 'schema')
          .forUpdate()
          .execute();
      const writer = new Writer(transaction, this.now);
      const result = await work(writer);
      if (dialect === 'postgres' && writer.isNews)
        await sql`notify ${sql.raw(NEWS_CHANNEL)}`.execute(transaction);
      return { result, isNews: writer.isNews };
    });
    if (isNews) this.announce();
    return result;
  }

  /** Repeats `work` while it finds a full turn of rows, and lets other work in between. Returns their sum. */
  async writeInTurns(work: (writer: Writer) => Promise<number>): Promise<number> {
    for (let total = 0; ; await setImmediate()) {
      const count = await this.write(work);
      total += count;
      if (count < ROWS_PER_TURN) return total;
    }
  }
}
