import type { Bouncer } from '../model/clients.js';
import { UserError } from '../text/user-error.js';
import type { Database } from './database.js';

/** How far one client of a bouncer's key has followed the log of changes. */
export interface StreamCursor {
  bouncer: string;
  client: string;
  /** One for each of the identical programs that run as this client. */
  positions: number[];
}

export type BouncerVisit = Partial<Pick<Bouncer, 'address' | 'userAgent' | 'lastPull' | 'report'>>;

export class Bouncers {
  constructor(private readonly database: Database) {}

  async list(): Promise<Bouncer[]> {
    const rows = await this.database.db
      .selectFrom('bouncers')
      .selectAll()
      .orderBy('created_at')
      .orderBy('name')
      .execute();
    return rows.map((row) => ({
      name: row.name,
      keyHash: row.key_hash ?? undefined,
      createdAt: row.created_at,
      updatedAt: row.updated_at,
      lastPull: row.last_pull ?? undefined,
      address: row.address,
      userAgent: row.user_agent,
      report: JSON.parse(row.report),
    }));
  }

  add(name: string, keyHash: string | undefined): Promise<void> {
    return this.database.write(async (writer) => {
      const { db, now } = writer;
      const clash = await db
        .selectFrom('bouncers')
        .select('name')
        .where((where) => where.or([where('name', '=', name), where('key_hash', '=', keyHash ?? '')]))
        .executeTakeFirst();
      if (clash)
        throw new UserError(
          `the bouncer "${clash.name}" ${clash.name === name ? 'exists' : 'has this key'} already`,
        );
      await db
        .insertInto('bouncers')
        .values({
          name,
          key_hash: keyHash ?? null,
          created_at: now,
          updated_at: now,
          address: '',
          user_agent: '',
          report: '{}',
        })
        .execute();
      await writer.accessChanged();
    });
  }

  /** Whether there was one. */
  delete(name: string): Promise<boolean> {
    return this.database.write(async (writer) => {
      await writer.db.deleteFrom('stream_cursors').where('bouncer', '=', name).execute();
      const result = await writer.db.deleteFrom('bouncers').where('name', '=', name).executeTakeFirst();
      await writer.accessChanged();
      return result.numDeletedRows > 0;
    });
  }

  async recordVisit(name: string, { address, userAgent, lastPull, report }: BouncerVisit): Promise<void> {
    const { db, now } = this.database;
    const row = {
      address,
      user_agent: userAgent,
      last_pull: lastPull,
      report: report && JSON.stringify(report),
      updated_at: now,
    };
    await db.updateTable('bouncers').set(row).where('name', '=', name).execute();
  }

  async cursors(): Promise<StreamCursor[]> {
    const rows = await this.database.db
      .selectFrom('stream_cursors')
      .selectAll()
      .orderBy('moved_at')
      .execute();
    return rows.map(({ bouncer, client, positions }) => ({
      bouncer,
      client,
      positions: JSON.parse(positions),
    }));
  }

  async saveCursor(cursor: StreamCursor): Promise<void> {
    const moved = { positions: JSON.stringify(cursor.positions), moved_at: this.database.now };
    await this.database.db
      .insertInto('stream_cursors')
      .values({ ...cursor, ...moved })
      .onConflict((conflict) => conflict.columns(['bouncer', 'client']).doUpdateSet(moved))
      .execute();
  }
}
