import type { Machine } from '../model/clients.js';
import type { Database } from './database.js';
import { upsert } from './dialect.js';

export type NewMachine = Pick<Machine, 'name' | 'passwordHash' | 'isValidated'> & { address?: string };
export type MachineVisit = Partial<
  Pick<Machine, 'address' | 'userAgent' | 'lastPush' | 'lastHeartbeat' | 'report'>
>;

export class Machines {
  constructor(private readonly database: Database) {}

  async list(): Promise<Machine[]> {
    const rows = await this.database.db
      .selectFrom('machines')
      .selectAll()
      .orderBy('created_at')
      .orderBy('name')
      .execute();
    return rows.map((row) => ({
      name: row.name,
      passwordHash: row.password_hash ?? undefined,
      isValidated: row.is_validated === 1,
      createdAt: row.created_at,
      updatedAt: row.updated_at,
      lastPush: row.last_push ?? undefined,
      lastHeartbeat: row.last_heartbeat ?? undefined,
      address: row.address,
      userAgent: row.user_agent,
      report: JSON.parse(row.report),
    }));
  }

  /** False if the name is taken, unless `replaces`. */
  add(
    { name, passwordHash, isValidated, address = '' }: NewMachine,
    { replaces = false } = {},
  ): Promise<boolean> {
    return this.database.write(async (writer) => {
      const access = {
        password_hash: passwordHash ?? null,
        is_validated: Number(isValidated),
        updated_at: writer.now,
      };
      const { db, now } = writer;
      if (
        !replaces &&
        (await db.selectFrom('machines').select('name').where('name', '=', name).executeTakeFirst())
      )
        return false;
      const row = { name, ...access, created_at: now, address, user_agent: '', report: '{}' };
      await upsert(db, db.insertInto('machines').values(row), ['name'], access);
      await writer.accessChanged();
      return true;
    });
  }

  /** Whether there was one. */
  validate(name: string): Promise<boolean> {
    return this.database.write(async (writer) => {
      const validated = { is_validated: 1, updated_at: writer.now };
      const result = await writer.db
        .updateTable('machines')
        .set(validated)
        .where('name', '=', name)
        .executeTakeFirst();
      await writer.accessChanged();
      return result.numUpdatedRows > 0;
    });
  }

  /** Whether there was one. */
  delete(name: string): Promise<boolean> {
    return this.database.write(async (writer) => {
      const result = await writer.db.deleteFrom('machines').where('name', '=', name).executeTakeFirst();
      await writer.accessChanged();
      return result.numDeletedRows > 0;
    });
  }

  async recordVisit(name: string, visit: MachineVisit): Promise<void> {
    const { db, now } = this.database;
    await db
      .updateTable('machines')
      .set({
        address: visit.address,
        user_agent: visit.userAgent,
        last_push: visit.lastPush,
        last_heartbeat: visit.lastHeartbeat,
        report: visit.report && JSON.stringify(visit.report),
        updated_at: now,
      })
      .where('name', '=', name)
      .execute();
  }
}
