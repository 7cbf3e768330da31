import type { Alert } from '../model/alert.js';
import { MIB } from '../text/text-file.js';
import { type Database, inChunks, inStatements, type Writer } from './database.js';

/** For one channel. Past it the oldest go. */
export const MAX_WAITING_NOTICES = 10_000;
/** Of the copy of an alert that waits. Past it, the last events and decisions are left out. */
export const MAX_NOTICE_BYTES = MIB / 4;
/** After this many failures a notice goes behind the others, so that one which can never be sent holds up none. */
export const ATTEMPTS_PER_ROUND = 5;

const OVERFLOW = 'outbox overflow ';

/** An alert for one channel. It is a copy, since retention may delete the alert first. */
export interface Notice {
  id: number;
  attempts: number;
  alert: NoticedAlert;
}

export type NoticedAlert = Alert & { uuid: string };

export interface Backlog {
  count: number;
  oldestAt: number;
}

/** Adds to the transaction that stores the alerts. */
export async function postNotices(writer: Writer, alerts: readonly NoticedAlert[]): Promise<void> {
  const { db, now } = writer;
  const notices = alerts.flatMap(({ notifications = [], evidence: _, ...alert }) => {
    const text = textWithinLimit(alert);
    return notifications.map((channel) => ({ channel, alert: text, created_at: now, attempts: 0, round: 0 }));
  });
  if (notices.length === 0) return;
  const first = await writer.take('notices', notices.length);
  for (const rows of inStatements(
    notices.map((notice, i) => ({ ...notice, id: first + i })),
    ({ alert }) => alert.length,
  ))
    await db.insertInto('outbox').values(rows).execute();
  for (const channel of new Set(notices.map((notice) => notice.channel))) {
    const newest = db.selectFrom('outbox').select('id').where('channel', '=', channel).orderBy('id', 'desc');
    const tooOld = await newest.limit(1).offset(MAX_WAITING_NOTICES).executeTakeFirst();
    if (!tooOld) continue;
    const deletion = db.deleteFrom('outbox').where('channel', '=', channel).where('id', '<=', tooOld.id);
    await writer.take(`${OVERFLOW}${channel}`, Number((await deletion.executeTakeFirst()).numDeletedRows));
  }
}

function textWithinLimit(alert: NoticedAlert): string {
  const half = <T>(items: T[]): T[] => items.slice(0, items.length >> 1);
  for (let copy = alert; ; ) {
    const text = JSON.stringify(copy);
    const { events, decisions, context, message } = copy;
    if (Buffer.byteLength(text) <= MAX_NOTICE_BYTES) return text;
    if (events.length > 0) copy = { ...copy, events: half(events) };
    else if (decisions.length > 1) copy = { ...copy, decisions: half(decisions) };
    else if (context.length > 0) copy = { ...copy, context: half(context) };
    else if (message !== '') copy = { ...copy, message: message.slice(0, message.length >> 1) };
    else return text;
  }
}

/** The notifications that are still to be delivered. */
export class Outbox {
  constructor(private readonly database: Database) {}

  async backlog(channel: string): Promise<Backlog> {
    const { count, oldestAt } = await this.database.db
      .selectFrom('outbox')
      .select(({ fn }) => [fn.countAll<number>().as('count'), fn.min('created_at').as('oldestAt')])
      .where('channel', '=', channel)
      .executeTakeFirstOrThrow();
    return { count, oldestAt: oldestAt ?? Infinity };
  }

  /** They stay until they are removed. */
  async next(channel: string, limit: number): Promise<Notice[]> {
    const query = this.database.db.selectFrom('outbox').select(['id', 'attempts', 'alert']);
    const rows = await query
      .where('channel', '=', channel)
      .orderBy('round')
      .orderBy('id')
      .limit(limit)
      .execute();
    return rows.map((row) => ({ ...row, alert: JSON.parse(row.alert) }));
  }

  remove(ids: readonly number[]): Promise<void> {
    return this.database.write(async ({ db }) => {
      for (const chunk of inChunks(ids)) await db.deleteFrom('outbox').where('id', 'in', chunk).execute();
    });
  }

  noteFailure(notices: readonly Pick<Notice, 'id' | 'attempts'>[]): Promise<void> {
    return this.database.write(async ({ db }) => {
      for (const { id, attempts: before } of notices) {
        const attempts = before + 1;
        const round = Math.floor(attempts / ATTEMPTS_PER_ROUND);
        await db.updateTable('outbox').set({ attempts, round }).where('id', '=', id).execute();
      }
    });
  }

  /** Returns how many there were, by channel. */
  async expire(createdBefore: number): Promise<Map<string, number>> {
    const rows = await this.database.db
      .selectFrom('outbox')
      .select(({ fn }) => ['channel', fn.countAll<number>().as('count')])
      .where('created_at', '<', createdBefore)
      .groupBy('channel')
      .execute();
    if (rows.length > 0)
      await this.database.write(({ db }) =>
        db.deleteFrom('outbox').where('created_at', '<', createdBefore).execute(),
      );
    return new Map(rows.map(({ channel, count }) => [channel, count]));
  }

  /** How many the limit has ever pushed out, by channel. */
  async overflows(): Promise<Map<string, number>> {
    const query = this.database.db.selectFrom('counters').selectAll().where('name', 'like', `${OVERFLOW}%`);
    return new Map((await query.execute()).map(({ name, value }) => [name.slice(OVERFLOW.length), value]));
  }
}
