import type { Bouncer } from '../model/clients.js';
import { UserError } from '../text/user-error.js';
import { type Database, inChunks } from './database.js';
import { offered, upsert } from './dialect.js';

/** What another replica must know of one program, beside its position, not to reckon with it for ever. */
export interface HandedLane {
  position: number;
  /** Absent for the one that pulled last, so that a pull without news changes nothing. */
  usedAt?: number;
  isSpare: boolean;
  hadHungUp: boolean;
}

/** How far one client of a bouncer's key has followed the log of changes. */
export interface StreamCursor {
  bouncer: string;
  client: string;
  /** One for each of the identical programs that run as this client. */
  positions: (number | HandedLane)[];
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

  async saveCursors(cursors: readonly StreamCursor[]): Promise<void> {
    const { db, now } = this.database;
    const rows = cursors.map((cursor) => ({
      ...cursor,
      positions: JSON.stringify(cursor.positions),
      moved_at: now,
    }));
    const moved = { positions: offered(db, 'positions'), moved_at: now };
    for (const chunk of inChunks(rows))
      await upsert(db, db.insertInto('stream_cursors').values(chunk), ['bouncer', 'client'], moved);
  }

  /**
   * Each replica keeps its cursor for a client under the client's name and its own `mark`. This takes away those of the
   * others, and says whether one of them has taken this replica's.
   */
  async takeOverCursors(
    bouncer: string,
    client: string,
    mark: string,
  ): Promise<{ positions: StreamCursor['positions']; hasOwn: boolean }> {
    const { db } = this.database;
    const rows = await db
      .selectFrom('stream_cursors')
      .select(['client', 'positions'])
      .where('bouncer', '=', bouncer)
      .where((where) => where.between('client', client, `${client}~`))
      .execute();
    const others = rows.filter((row) => row.client !== client + mark);
    for (const row of others)
      await db
        .deleteFrom('stream_cursors')
        .where((where) => where.and({ bouncer, ...row }))
        .execute();
    return {
      positions: others.flatMap(({ positions }) => JSON.parse(positions)),
      hasOwn: others.length < rows.length,
    };
  }
}
