import { BULK_ORIGINS } from './alert-filter.js';
import { eraseDecisions, hasAlert } from './change-log.js';
import { inChunks, ROWS_PER_TURN, readCounter, type Writer } from './database.js';

const HOUR = 3_600_000;

export interface LogLimits {
  maxAgeMillis: number;
  maxChanges: number;
  /** Outranks `maxChanges`, so that a large import cannot push a consumer that keeps up out of the log. */
  minAgeMillis: number;
}

export const LOG_LIMITS: LogLimits = {
  maxAgeMillis: 7 * 24 * HOUR,
  maxChanges: 2_000_000,
  minAgeMillis: HOUR,
};

/** Drops some of the oldest changes, and what was kept only for their sake. Returns how many. */
export async function pruneLog(writer: Writer, limits: LogLimits): Promise<number> {
  const { db, now } = writer;
  const lastExcess = (await readCounter(db, 'changes')) - limits.maxChanges;
  const oldest = await db
    .selectFrom('decision_changes')
    .selectAll()
    .orderBy('number')
    .limit(ROWS_PER_TURN)
    .execute();
  // Only ever the start of the log, even if the clock was set back: one number must say what is gone.
  const firstKept = oldest.findIndex(
    ({ number, at }) => now - at < (number <= lastExcess ? limits.minAgeMillis : limits.maxAgeMillis),
  );
  const pruned = firstKept < 0 ? oldest : oldest.slice(0, firstKept);
  const last = pruned.at(-1);
  if (!last) return 0;
  await db.deleteFrom('decision_changes').where('number', '<=', last.number).execute();
  await writer.take('pruned changes', pruned.length);
  for (const ids of inChunks(pruned.flatMap((change) => (change.added ? [] : change.decision_id))))
    await eraseLeftovers(writer, ids);
  return pruned.length;
}

/** Lists turn over all the time, so their ended decisions and emptied alerts go whatever `flush` says. */
async function eraseLeftovers(writer: Writer, ids: number[]): Promise<void> {
  const { db } = writer;
  const owners = await db
    .selectFrom('decisions')
    .select('alert_id')
    .distinct()
    .where('id', 'in', ids)
    .execute();
  await eraseDecisions(writer, (where) =>
    where.and([
      where('id', 'in', ids),
      where.or([where('origin', 'in', BULK_ORIGINS), where.not(hasAlert(where))]),
    ]),
  );
  await db
    .deleteFrom('alerts')
    .where(
      'id',
      'in',
      owners.map((owner) => owner.alert_id),
    )
    .where('kind', '=', 'capi')
    .where(({ not, exists, selectFrom }) =>
      not(exists(selectFrom('decisions').select('decisions.id').whereRef('alert_id', '=', 'alerts.id'))),
    )
    .execute();
}
