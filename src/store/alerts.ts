import type { Alert, StoredAlert } from '../model/alert.js';
import { unpackBody } from './alert-body.js';
import { type AlertFilter, alertCondition } from './alert-filter.js';
import { insertAlerts } from './alert-insertion.js';
import type { Allowlists } from './allowlists.js';
import { DECISION_COLUMNS, decisionOf, endDecisions, eraseDecisions } from './change-log.js';
import { type Database, inChunks } from './database.js';

export interface AlertListing {
  /** Zero is no limit. */
  limit: number;
  oldestFirst?: boolean;
  withoutDecisions?: boolean;
}

export class Alerts {
  constructor(
    private readonly database: Database,
    private readonly allowlists: Allowlists,
  ) {}

  /** Returns the id of each alert, or undefined for one that an allowlist kept out. */
  add(alerts: readonly Alert[], { bypassesAllowlists = false } = {}): Promise<(number | undefined)[]> {
    return this.database.write(async (writer) =>
      insertAlerts(writer, alerts, bypassesAllowlists ? undefined : await this.allowlists.indexIn(writer)),
    );
  }

  async list(filter: AlertFilter, listing: AlertListing): Promise<StoredAlert[]> {
    const { db, now } = this.database;
    const rows = await db
      .selectFrom('alerts')
      .select(['id', 'uuid', 'created_at', 'body'])
      .where(alertCondition(filter, now))
      .orderBy('created_at', listing.oldestFirst ? 'asc' : 'desc')
      .orderBy('id', listing.oldestFirst ? 'asc' : 'desc')
      .$if(listing.limit > 0, (query) => query.limit(listing.limit))
      .execute();
    const alerts = new Map<number, StoredAlert>(
      rows.map(({ id, uuid, created_at: createdAt, body }) => [
        id,
        { ...unpackBody(body), id, uuid, createdAt, decisions: [] },
      ]),
    );
    for (const ids of listing.withoutDecisions ? [] : inChunks([...alerts.keys()])) {
      const query = db
        .selectFrom('decisions')
        .select([...DECISION_COLUMNS, 'alert_id', 'ended_at'])
        .where('alert_id', 'in', ids);
      for (const row of await query.orderBy('id').execute()) {
        alerts
          .get(row.alert_id)
          ?.decisions.push(decisionOf({ ...row, until: Math.min(row.until, row.ended_at ?? Infinity) }));
      }
    }
    return [...alerts.values()];
  }

  /** Their decisions end, so that bouncers hear of it. Returns how many alerts there were. */
  delete(filter: AlertFilter): Promise<number> {
    return this.database.write(async (writer) => {
      const { db, now } = writer;
      const rows = await db.selectFrom('alerts').select('id').where(alertCondition(filter, now)).execute();
      for (const ids of inChunks(rows.map(({ id }) => id))) {
        await db.deleteFrom('alerts').where('id', 'in', ids).execute();
        await eraseDecisions(writer, (where) => where('alert_id', 'in', ids));
        await endDecisions(writer, (where) => where('alert_id', 'in', ids));
      }
      return rows.length;
    });
  }

  countByScenario(): Promise<{ scenario: string; count: number }[]> {
    return this.database.db
      .selectFrom('alerts')
      .select((select) => ['scenario', select.fn.countAll<number>().as('count')])
      .where('kind', '!=', 'capi')
      .groupBy('scenario')
      .execute();
  }
}
