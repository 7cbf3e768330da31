import type { Alert } from '../model/alert.js';
import { insertAlerts } from './alert-insertion.js';
import type { Allowlists } from './allowlists.js';
import { type Database, inChunks } from './database.js';
import { offered, upsert } from './dialect.js';

/** A value to keep under a name. Without a value, the name is forgotten. */
export interface RecordChange {
  area: string;
  name: string;
  value: string | undefined;
}

/** What the parts of Weir keep for themselves: source positions, open buckets, alerts still to be sent. */
export class Records {
  constructor(
    private readonly database: Database,
    private readonly allowlists: Allowlists,
  ) {}

  /** By name. */
  async read(area: string, limit = Number.MAX_SAFE_INTEGER): Promise<Map<string, string>> {
    const query = this.database.db.selectFrom('records').select(['name', 'value']).where('area', '=', area);
    const rows = await query.orderBy('name').limit(limit).execute();
    return new Map(rows.map(({ name, value }) => [name, value]));
  }

  async get(area: string, name: string): Promise<string | undefined> {
    const query = this.database.db.selectFrom('records').select('value');
    return (await query.where('area', '=', area).where('name', '=', name).executeTakeFirst())?.value;
  }

  /** The names that hold any of `parts`, which must have no `%` or `_`. */
  async namesWith(area: string, parts: readonly string[]): Promise<string[]> {
    const rows = await this.database.db
      .selectFrom('records')
      .select('name')
      .where('area', '=', area)
      .where((where) => where.or(parts.map((part) => where('name', 'like', `%${part}%`))))
      .execute();
    return rows.map(({ name }) => name);
  }

  async count(area: string): Promise<number> {
    const query = this.database.db.selectFrom('records').where('area', '=', area);
    return (await query.select(({ fn }) => fn.countAll<number>().as('count')).executeTakeFirstOrThrow())
      .count;
  }

  /** Keeps `value` unless the name has one already. Returns the one that it has. */
  settle(area: string, name: string, value: string): Promise<string> {
    return this.database.write(async ({ db }) => {
      const known = await db
        .selectFrom('records')
        .select('value')
        .where((where) => where.and({ area, name }))
        .executeTakeFirst();
      if (!known) await db.insertInto('records').values({ area, name, value }).execute();
      return known?.value ?? value;
    });
  }

  /** Stores the changes together with the alerts that they led to: after a crash, both or neither are there. */
  commit(changes: readonly RecordChange[], alerts: readonly Alert[] = []): Promise<(number | undefined)[]> {
    return this.database.write(async (writer) => {
      const { db } = writer;
      const kept = changes.flatMap(({ area, name, value }) =>
        value === undefined ? [] : { area, name, value },
      );
      const value = offered(db, 'value');
      for (const rows of inChunks(kept))
        await upsert(db, db.insertInto('records').values(rows), ['area', 'name'], { value });
      const forgotten = changes.filter(({ value }) => value === undefined);
      for (const area of new Set(forgotten.map((change) => change.area))) {
        for (const names of inChunks(
          forgotten.flatMap((change) => (change.area === area ? change.name : [])),
        )) {
          await db.deleteFrom('records').where('area', '=', area).where('name', 'in', names).execute();
        }
      }
      return alerts.length === 0 ? [] : insertAlerts(writer, alerts, await this.allowlists.indexIn(writer));
    });
  }
}
