import type { SelectQueryBuilder } from 'kysely';
import type { Database } from './database.js';
import type { Tables } from './tables.js';

/** From `from` to just before `to`, in milliseconds since 1970. */
export interface Period {
  from: number;
  to: number;
}

type Query = SelectQueryBuilder<Tables, 'alert_digests', object>;

/** Counts of the alerts that are attacks, by when they began. */
export class Attacks {
  constructor(private readonly database: Database) {}

  /** When the first and the last began, if there are any. */
  async extent(): Promise<{ first: number; last: number } | undefined> {
    const times = this.all.select('attacked_at').where('attacked_at', 'is not', null).limit(1);
    const first = (await times.orderBy('attacked_at').executeTakeFirst())?.attacked_at;
    const last = (await times.orderBy('attacked_at', 'desc').executeTakeFirst())?.attacked_at;
    return typeof first === 'number' && typeof last === 'number' ? { first, last } : undefined;
  }

  async count(period: Period): Promise<number> {
    const query = this.during(period).select(({ fn }) => fn.countAll<number>().as('count'));
    return (await query.executeTakeFirstOrThrow()).count;
  }

  async countSources(period: Period): Promise<number> {
    const query = this.during(period).select(({ fn }) => fn.count<number>('value').distinct().as('count'));
    return (await query.executeTakeFirstOrThrow()).count;
  }

  /** Most first. The name is empty for those of no known country. */
  top(
    column: 'scenario' | 'country' | 'value',
    period: Period,
    limit: number,
  ): Promise<{ name: string; count: number; latest: number }[]> {
    return this.during(period)
      .select(({ fn, ref }) => [
        ref(column).as('name'),
        fn.countAll<number>().as('count'),
        fn.max('id').as('latest'),
      ])
      .groupBy(column)
      .orderBy('count', 'desc')
      .orderBy(column)
      .limit(limit)
      .execute();
  }

  sourceOf(id: number): Promise<{ scope: string; country: string } | undefined> {
    return this.all.select(['scope', 'country']).where('id', '=', id).executeTakeFirst();
  }

  /** The ids of the last that were stored. */
  async latest(limit: number): Promise<number[]> {
    const rows = await this.all
      .select('id')
      // Written so that the index of times is not chosen.
      .where((where) => where(where.fn.coalesce('attacked_at', where.lit(0)), '!=', 0))
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
    return rows.map(({ id }) => id);
  }

  private get all(): Query {
    return this.database.db.selectFrom('alert_digests');
  }

  private during({ from, to }: Period): Query {
    return this.all.where('attacked_at', '>=', from).where('attacked_at', '<', to);
  }
}
