import { type ExpressionBuilder, type SqlBool, sql } from 'kysely';
import type { Settings } from '../config/schema.js';
import { eraseDecisions } from './change-log.js';
import { type Database, inChunks, ROWS_PER_TURN, type Writer } from './database.js';
import type { Decisions } from './decisions.js';
import { deleteIdleBouncers, deleteIdleMachines } from './idle-clients.js';
import { LOG_LIMITS, type LogLimits, pruneLog } from './log-pruning.js';
import { RECEIPT_MILLIS } from './receipts.js';
import type { Tables } from './tables.js';

/** A limit that is zero or left out is none. */
export type FlushSettings = Settings['db_config']['flush'];
export type AlertLimits = Pick<FlushSettings, 'max_items' | 'max_age'>;

export interface Flushed {
  alerts: number;
  changes: number;
  bouncers: string[];
  machines: string[];
}

/** A client whose cursor is forgotten is sent everything again, so this costs it nothing but time. */
const CURSOR_MILLIS = 30 * 86_400_000;

/** Keeps the database from growing without end. Nothing here lifts a ban. */
export class Retention {
  constructor(
    private readonly database: Database,
    private readonly decisions: Decisions,
  ) {}

  async flush(settings: FlushSettings, logLimits: LogLimits = LOG_LIMITS): Promise<Flushed> {
    const { database } = this;
    const alerts = await this.flushAlerts(settings);
    const changes = await database.writeInTurns((writer) => pruneLog(writer, logLimits));
    return database.write(async (writer) => {
      const { db, now } = writer;
      await db.deleteFrom('allowlist_items').where('expires_at', '<=', now).execute();
      await db
        .deleteFrom('receipts')
        .where('created_at', '<', now - RECEIPT_MILLIS)
        .execute();
      await db
        .deleteFrom('stream_cursors')
        .where('moved_at', '<', now - CURSOR_MILLIS)
        .execute();
      return {
        alerts,
        changes,
        bouncers: await deleteIdleBouncers(writer, settings.bouncers_autodelete),
        machines: await deleteIdleMachines(writer, settings.agents_autodelete),
      };
    });
  }

  /** Erases the alerts beyond either limit, but none with a decision in force. Returns how many. */
  async flushAlerts(limits: AlertLimits): Promise<number> {
    await this.decisions.expire();
    const newestExcess = await this.newestExcess(limits);
    if (!newestExcess) return 0;
    return this.database.writeInTurns((writer) => eraseAlertsUpTo(writer, newestExcess));
  }

  private async newestExcess({
    max_items: maxItems,
    max_age: maxAge,
  }: AlertLimits): Promise<Age | undefined> {
    const { db, now } = this.database;
    const byAge = maxAge ? { created_at: now - maxAge, id: 0 } : undefined;
    if (!maxItems) return byAge;
    const byCount = await db
      .selectFrom('alerts')
      .select(['created_at', 'id'])
      .orderBy('created_at', 'desc')
      .orderBy('id', 'desc')
      .offset(maxItems)
      .limit(1)
      .executeTakeFirst();
    return byCount && byCount.created_at >= (byAge?.created_at ?? -Infinity) ? byCount : byAge;
  }
}

/** A place in the order of alerts. Ids alone do not give it, since migrated alerts are old and have new ids. */
interface Age {
  created_at: number;
  id: number;
}

async function eraseAlertsUpTo(writer: Writer, newest: Age): Promise<number> {
  const { db } = writer;
  const isSpent = ({ not, exists, selectFrom }: ExpressionBuilder<Tables, 'alerts'>) =>
    not(
      exists(
        selectFrom('decisions')
          .select('decisions.id')
          .whereRef('alert_id', '=', 'alerts.id')
          .where(sql<SqlBool>`+ended_at is null`),
      ),
    );
  const rows = await db
    .selectFrom('alerts')
    .select('id')
    .where(sql<SqlBool>`(created_at, id) <= (${newest.created_at}, ${newest.id})`)
    .where(isSpent)
    .limit(ROWS_PER_TURN)
    .execute();
  for (const ids of inChunks(rows.map(({ id }) => id))) {
    await db.deleteFrom('alerts').where('id', 'in', ids).execute();
    await eraseDecisions(writer, (where) => where('alert_id', 'in', ids));
  }
  return rows.length;
}
