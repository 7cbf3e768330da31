import { type Expression, type ExpressionBuilder, type SqlBool, sql } from 'kysely';
import type { Decision } from '../model/decision.js';
import { inChunks, type Writer } from './database.js';
import type { DecisionRow, Tables } from './tables.js';

export const DECISION_COLUMNS = [
  'id',
  'origin',
  'scenario',
  'type',
  'scope',
  'value',
  'simulated',
  'until',
] as const;

export type DecisionCondition = (where: ExpressionBuilder<Tables, 'decisions'>) => Expression<SqlBool>;

export function decisionOf(row: Pick<DecisionRow, (typeof DECISION_COLUMNS)[number]>): Decision {
  const { id, origin, scenario, type, scope, value, until } = row;
  return { id, origin, scenario, type, scope, value, simulated: row.simulated === 1, until };
}

export async function logChanges(writer: Writer, ids: readonly number[], added: boolean): Promise<void> {
  if (ids.length === 0) return;
  let number = await writer.take('changes', ids.length);
  for (const chunk of inChunks(ids)) {
    const rows = chunk.map((id) => ({
      number: number++,
      decision_id: id,
      added: Number(added),
      at: writer.now,
    }));
    await writer.db.insertInto('decision_changes').values(rows).execute();
  }
}

/** Erases those of the decisions that have ended, and of which the log no longer speaks. */
export async function eraseDecisions({ db }: Writer, condition: DecisionCondition): Promise<void> {
  await db
    .deleteFrom('decisions')
    .where(sql<SqlBool>`+ended_at is not null`)
    .where(condition)
    .where(({ not, exists, selectFrom }) =>
      not(
        exists(selectFrom('decision_changes').select('number').whereRef('decision_id', '=', 'decisions.id')),
      ),
    )
    .execute();
}

export const hasAlert: DecisionCondition = ({ exists, selectFrom }) =>
  exists(selectFrom('alerts').select('alerts.id').whereRef('alerts.id', '=', 'decisions.alert_id'));

/** The one way in which a decision ends, be it deleted, allowlisted or over. Returns how many did. */
export async function endDecisions(writer: Writer, condition: DecisionCondition): Promise<number> {
  const { db, now } = writer;
  const ended = await db
    .selectFrom('decisions')
    .select('id')
    // The plus keeps SQLite from preferring the index of active decisions, which nearly every row is in.
    .where(sql<SqlBool>`+ended_at is null`)
    .where(condition)
    .execute();
  const ids = ended.map(({ id }) => id).sort((a, b) => a - b);
  for (const chunk of inChunks(ids))
    await db.updateTable('decisions').set({ ended_at: now }).where('id', 'in', chunk).execute();
  await logChanges(writer, ids, false);
  return ids.length;
}
