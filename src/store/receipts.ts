import type { Alert } from '../model/alert.js';
import { inChunks, type Writer } from './database.js';

/** An agent that has been cut off for longer may have an alert stored twice. */
export const RECEIPT_MILLIS = 30 * 86_400_000;

type Ids = (number | undefined)[];

/** Keeps from `insert` the alerts that have come before. Those get the id that they got then. */
export async function onceForEachReceipt(
  { db, now }: Writer,
  alerts: readonly Alert[],
  insert: (fresh: readonly Alert[]) => Promise<Ids>,
): Promise<Ids> {
  const receipts = alerts.flatMap(({ receipt }) => receipt ?? []);
  if (receipts.length === 0) return insert(alerts);
  const known = new Map<string | Alert, number | undefined>();
  for (const chunk of inChunks(receipts))
    for (const row of await db.selectFrom('receipts').selectAll().where('receipt', 'in', chunk).execute())
      known.set(row.receipt, row.alert_id ?? undefined);
  const keyOf = (alert: Alert): string | Alert => alert.receipt ?? alert;
  const fresh = alerts.filter((alert) => !known.has(keyOf(alert)) && known.set(keyOf(alert), undefined));
  for (const [i, id] of (await insert(fresh)).entries()) known.set(keyOf(fresh[i] as Alert), id);
  const rows = fresh.flatMap(({ receipt }) =>
    receipt === undefined ? [] : { receipt, alert_id: known.get(receipt) ?? null, created_at: now },
  );
  for (const chunk of inChunks(rows)) await db.insertInto('receipts').values(chunk).execute();
  return alerts.map((alert) => known.get(keyOf(alert)));
}
