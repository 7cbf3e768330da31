import { setImmediate } from 'node:timers/promises';
import { type Kysely, sql } from 'kysely';
import type { Clock } from '../time/clock.js';
import type { Tables } from './tables.js';

/** Well under the number of values that one statement may take. */
const ROWS_PER_STATEMENT = 500;

/** Long work is cut into transactions of this many rows, so that nobody waits long for the database. */
export const ROWS_PER_TURN = 5000;

/** `access` counts changes to bouncers, machines and allowlists, so that readers know when to reload them. */
type Counter =
  'alerts' | 'decisions' | 'changes' | 'pruned changes' | 'access' | 'notices' | `outbox overflow ${string}`;

export function* inChunks<T>(items: readonly T[]): Generator<T[]> {
  for (let start = 0; start < items.length; start += ROWS_PER_STATEMENT)
    yield items.slice(start, start + ROWS_PER_STATEMENT);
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
    const { value } = await this.db
      .insertInto('counters')
      .values({ name, value: count })
      .onConflict((conflict) =>
        conflict.column('name').doUpdateSet({ value: sql`counters.value + ${count}` }),
      )
      .returning('value')
      .executeTakeFirstOrThrow();
    this.isNews ||= name === 'changes' || name === 'access' || name === 'notices';
    return value - count + 1;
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
    const { result, isNews } = await this.db.transaction().execute(async (transaction) => {
      const writer = new Writer(transaction, this.now);
      return { result: await work(writer), isNews: writer.isNews };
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
