import { type Expression, type SelectQueryBuilder, type SqlBool, sql } from 'kysely';
import type { Network } from '../net/network.js';
import type { Database } from './database.js';
import { containment, networkKeyRange } from './network-key.js';
import type { DecisionRow, Tables } from './tables.js';

/** A range with more decisions than this is sooner found by a walk from the newest than by sorting them all. */
export const MAX_SORTED_MATCHES = 10_000;

/** With neither `network` nor `text`, everything matches. */
export interface Wanted {
  /** Matches what overlaps it. */
  network?: Network;
  text?: string;
  /** Only smaller ids. */
  before?: number;
  limit: number;
}

export type FoundDecision = DecisionRow & { country: string | null };

/** The dashboard's lists, newest first. */
export class Search {
  constructor(private readonly database: Database) {}

  /** Blocklists' updates are left out. */
  async alertIds({ network, text, before, limit }: Wanted): Promise<number[]> {
    let query = this.database.db.selectFrom('alert_digests').select('id').where('is_list', '=', 0);
    if (before !== undefined) query = query.where('id', '<', before);
    if (network) query = query.where(overlap('network', network));
    else if (text) query = query.where(({ or }) => or([holds('scenario', text), holds('terms', text)]));
    return (await query.orderBy('id', 'desc').limit(limit).execute()).map(({ id }) => id);
  }

  /** Those in force. */
  async decisions(wanted: Wanted): Promise<FoundDecision[]> {
    const { network, text, before = Number.MAX_SAFE_INTEGER, limit } = wanted;
    if (text && !network) return this.decisionsWithText(text, before, limit);
    let query = this.database.db
      .selectFrom('decisions')
      .leftJoin('alert_digests', 'alert_digests.id', 'alert_id')
      .selectAll('decisions')
      .select('country')
      .where(this.isInForce)
      .where('decisions.id', '<', before);
    if (network) query = query.where(await this.decisionsOn(network));
    return query.orderBy('decisions.id', 'desc').limit(limit).execute();
  }

  /** The first ones, in force or not. */
  decisionsOfAlert(id: number, limit: number): Promise<DecisionRow[]> {
    return this.decisionRows.selectAll().where('alert_id', '=', id).orderBy('id').limit(limit).execute();
  }

  /** Those of the alerts from which a decision comes that is enforced now. */
  async enforcedAlertIds(ids: readonly number[]): Promise<number[]> {
    if (ids.length === 0) return [];
    const enforced = this.decisionRows
      .select('decisions.id')
      .where('alert_id', '=', sql.ref<number>('alert_digests.id'))
      .where('ended_at', 'is', null)
      .where('simulated', '=', 0)
      .where(this.isInForce);
    const rows = await this.database.db
      .selectFrom('alert_digests')
      .select('id')
      .where('id', 'in', ids)
      .where(({ exists }) => exists(enforced))
      .execute();
    return rows.map(({ id }) => id);
  }

  private get decisionRows(): SelectQueryBuilder<Tables, 'decisions', object> {
    return this.database.db.selectFrom('decisions');
  }

  /** Written so that the index of ends, which has nearly every decision, is not chosen. */
  private get isInForce(): Expression<SqlBool> {
    return sql`coalesce(ended_at, ${sql.ref('until')}) > ${this.database.now}`;
  }

  private async decisionsOn(network: Network): Promise<Expression<SqlBool>> {
    const idsOf = (covers: boolean) =>
      this.decisionRows.select('id').where(containment('network', { network, covers }));
    const isCrowded = await idsOf(false).limit(1).offset(MAX_SORTED_MATCHES).executeTakeFirst();
    const [id, key] = [sql.ref('decisions.id'), sql.ref('decisions.network')];
    if (!isCrowded) return sql`${id} in ${idsOf(true).unionAll(idsOf(false))}`;
    const [first, last] = networkKeyRange(network);
    return sql`(coalesce(${key}, '') between ${first} and ${last} or ${id} in ${idsOf(true)})`;
  }

  /** The digests say which alerts have such a decision, and a later alert's decisions have later ids. */
  private async decisionsWithText(text: string, before: number, limit: number): Promise<FoundDecision[]> {
    const newest = await this.decisionRows
      .select('alert_id')
      .where('id', '<', before)
      .orderBy('id', 'desc')
      .limit(1)
      .executeTakeFirst();
    if (!newest) return [];
    const columns = ['decisions.scenario', 'origin', 'decisions.value', 'country'];
    return this.database.db
      .selectFrom('alert_digests')
      .crossJoin('decisions')
      .selectAll('decisions')
      .select('country')
      .where('alert_digests.id', '<=', newest.alert_id)
      .where(holds('terms', text))
      .whereRef('alert_id', '=', 'alert_digests.id')
      .where('ended_at', 'is', null)
      .where('decisions.id', '<', before)
      .where(this.isInForce)
      .where(({ or }) => or(columns.map((column) => holds(column, text))))
      .orderBy('alert_digests.id', 'desc')
      .orderBy('decisions.id', 'desc')
      .limit(limit)
      .execute();
  }
}

function overlap(column: string, network: Network): Expression<SqlBool> {
  const [inside, around] = [false, true].map((covers) => containment(column, { network, covers }));
  return sql`(${inside} or ${around})`;
}

/** Whatever the case. `%` and `_` stand for themselves. */
function holds(column: string, text: string): Expression<SqlBool> {
  return sql`lower(${sql.ref(column)}) like lower(${`%${text.replace(/[!%_]/g, '!$&')}%`}) escape '!'`;
}
