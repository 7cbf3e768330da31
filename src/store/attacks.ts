import { type SelectQueryBuilder, type SqlBool, sql } from 'kysely';
import type { Overview, Ranked } from '../model/dashboard.js';
import type { Database } from './database.js';
import type { Tables } from './tables.js';

/** More than these are sooner counted by a walk through a whole index than by sorting them. */
export const MAX_SORTED_ATTACKS = 10_000;

/** From `from` to just before `to`, in milliseconds since 1970. */
export interface Period {
  from: number;
  to: number;
}

/** Most first. */
export interface Leaders {
  scenarios: Ranked[];
  countries: Ranked[];
  sources: Overview['top_sources'];
  sourceCount: number;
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

  async leaders(period: Period, limit: number): Promise<Leaders> {
    const { from, to } = period;
    // Written so that the index of times is not chosen, but the one that has scenarios and countries in order.
    const unsorted = this.all.where(sql<SqlBool>`coalesce(attacked_at, ${to}) between ${from} and ${to - 1}`);
    const attacks = (await this.count(period)) > MAX_SORTED_ATTACKS ? unsorted : this.during(period);
    const count = sql<number>`count(*)`.as('count');
    const pairs = await attacks
      .select(['scenario', 'country', count])
      .groupBy(['scenario', 'country'])
      .execute();
    return {
      ...(await this.leadingSources(attacks, limit)),
      scenarios: ranking(pairs, 'scenario').slice(0, limit),
      countries: ranking(pairs, 'country').slice(0, limit),
    };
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

  /** With one sort for both. An index of sources would make the storing of alerts a fifth slower. */
  private async leadingSources(
    attacks: Query,
    limit: number,
  ): Promise<Pick<Leaders, 'sources' | 'sourceCount'>> {
    const rows = await this.database.db
      .with('sources', () =>
        attacks
          .select(({ fn }) => ['value as name', fn.countAll<number>().as('count'), fn.max('id').as('latest')])
          .groupBy('value'),
      )
      .with('leading', (db) =>
        db.selectFrom('sources').selectAll().orderBy('count', 'desc').orderBy('name').limit(limit),
      )
      .selectFrom('leading')
      .innerJoin('alert_digests', 'id', 'latest')
      .select(['name', 'count', 'scope', 'country', sql<number>`(select count(*) from sources)`.as('total')])
      .orderBy('count', 'desc')
      .orderBy('name')
      .execute();
    return {
      sources: rows.map(({ name, count, scope, country }) => ({
        name,
        count,
        scope,
        country: country || undefined,
      })),
      sourceCount: rows[0]?.total ?? 0,
    };
  }

  private get all(): Query {
    return this.database.db.selectFrom('alert_digests');
  }

  private during({ from, to }: Period): Query {
    return this.all.where('attacked_at', '>=', from).where('attacked_at', '<', to);
  }
}

function ranking<Key extends string>(
  rows: readonly (Record<Key, string> & { count: number })[],
  key: Key,
): Ranked[] {
  const counts = new Map<string, number>();
  for (const row of rows) if (row[key]) counts.set(row[key], (counts.get(row[key]) ?? 0) + row.count);
  const ranked = [...counts].map(([name, count]) => ({ name, count }));
  return ranked.sort((a, b) => b.count - a.count || (a.name < b.name ? -1 : 1));
}
