import { randomUUID } from 'node:crypto';
import type { Alert } from '../model/alert.js';
import type { AllowlistIndex } from '../model/allowlist.js';
import {
  type DecisionRequest,
  isNetworkScope,
  networkOfTarget,
  networkText,
  normalScope,
  normalTarget,
} from '../model/decision.js';
import type { Network } from '../net/network.js';
import { packBody } from './alert-body.js';
import { digestOf } from './alert-digest.js';
import { logChanges } from './change-log.js';
import { inChunks, inStatements, type Writer } from './database.js';
import { networkKey } from './network-key.js';
import { type NoticedAlert, postNotices } from './outbox.js';
import { onceForEachReceipt } from './receipts.js';
import type { AlertDigestRow, AlertRow, DecisionRow } from './tables.js';

/** Returns the id of each alert, or undefined for one that was dropped because it is allowlisted. */
export function insertAlerts(
  writer: Writer,
  alerts: readonly Alert[],
  allowlists: AllowlistIndex | undefined,
): Promise<(number | undefined)[]> {
  return onceForEachReceipt(writer, alerts, (fresh) => insertEach(writer, fresh, allowlists));
}

async function insertEach(
  writer: Writer,
  alerts: readonly Alert[],
  allowlists: AllowlistIndex | undefined,
): Promise<(number | undefined)[]> {
  if (alerts.length === 0) return [];
  const isSpared = (network: Network | undefined): boolean =>
    Boolean(network && allowlists?.reasons(network, writer.now).length);
  let nextAlertId = await writer.take('alerts', alerts.length);
  const alertRows: AlertRow[] = [];
  const digests: AlertDigestRow[] = [];
  const decisionRows: DecisionRow[] = [];
  const noticed: NoticedAlert[] = [];
  const ids = alerts.map((alert) => {
    const id = nextAlertId++;
    const source = { ...alert.source, ...normalTarget(alert.source) };
    const network = networkOfTarget(source);
    const stopAt = millisOf(alert.stopAt, writer.now);
    const createdAt = alert.original?.createdAt ?? writer.now;
    const decisions = alert.decisions.filter((decision) => {
      const row = decisionRow(decision, stopAt, writer.now, isSpared);
      if (row)
        decisionRows.push(
          Object.assign(row, {
            alert_id: id,
            created_at: createdAt,
            simulated: Number(alert.simulated || decision.simulated),
          }),
        );
      return row;
    });
    if (alert.decisions.length > 0 ? decisions.length === 0 : isSpared(network)) return undefined;
    const uuid = alert.original?.uuid ?? randomUUID();
    if (alert.notifications?.length) noticed.push({ ...alert, source, decisions, uuid });
    const row: AlertRow = {
      id,
      uuid,
      created_at: createdAt,
      started_at: millisOf(alert.startAt, writer.now),
      scenario: alert.scenario,
      kind: alert.kind,
      scope: source.scope,
      value: source.value,
      network: network ? networkKey(network) : null,
      simulated: Number(alert.simulated),
      machine: alert.machine ?? null,
      body: packBody({ ...alert, source }),
    };
    alertRows.push(row);
    digests.push(digestOf(row, alert));
    return id;
  });
  let nextDecisionId = await writer.take('decisions', decisionRows.length);
  for (const row of decisionRows) row.id = nextDecisionId++;
  for (const rows of inStatements(alertRows, ({ body }) => body.length))
    await writer.db.insertInto('alerts').values(rows).execute();
  for (const rows of inStatements(digests, ({ terms }) => terms.length))
    await writer.db.insertInto('alert_digests').values(rows).execute();
  for (const rows of inChunks(decisionRows)) await writer.db.insertInto('decisions').values(rows).execute();
  await logChanges(
    writer,
    decisionRows.flatMap((row) => (row.ended_at === null ? row.id : [])),
    true,
  );
  await postNotices(writer, noticed);
  return ids;
}

function millisOf(rfc3339: string, fallback: number): number {
  return Date.parse(rfc3339) || fallback;
}

/** Undefined if the decision is on an allowlisted address, or on text that is no address. */
function decisionRow(
  decision: DecisionRequest,
  from: number,
  now: number,
  isSpared: (network: Network | undefined) => boolean,
): DecisionRow | undefined {
  const scope = normalScope(decision.scope);
  const network = networkOfTarget({ scope, value: decision.value });
  if (isNetworkScope(scope) && (!network || isSpared(network))) return undefined;
  const until = Math.round(from + decision.durationMillis);
  return {
    id: 0,
    alert_id: 0,
    origin: decision.origin,
    scenario: decision.scenario,
    type: decision.type,
    scope,
    value: network ? networkText(scope, network) : (normalTarget(decision)?.value ?? ''),
    network: network ? networkKey(network) : null,
    simulated: 0,
    created_at: now,
    until,
    // One from an old log is over before it is stored, and no consumer needs to hear of it.
    ended_at: until <= now ? until : null,
  };
}
