import { refuse } from '../../api/refusal.js';
import { storedAlertJson, timeText } from '../../api/shapes.js';
import type { StoredAlert } from '../../model/alert.js';
import type { AlertDetail, AlertSummary, Allowlists, DecisionSummary, Page } from '../../model/dashboard.js';
import type { DossierDecision } from '../../model/dossier.js';
import type { DecisionRow } from '../../store/tables.js';
import { dossierAlertOf } from '../why/dossier.js';
import type { DeskParts } from './desk-parts.js';
import { wantedBy } from './search-box.js';

const MAX_DECISIONS_OF_ALERT = 100;
const MAX_ALLOWLIST_ITEMS = 1000;

export async function decisionPage({ queries }: DeskParts, query: string): Promise<Page<DecisionSummary>> {
  const { limit, ...wanted } = wantedBy(query);
  const rows = await queries.search.decisions({ ...wanted, limit: limit + 1 });
  const items = rows.slice(0, limit).map((row) => ({
    ...decisionJson(row),
    created_at: timeText(row.created_at),
    country: row.country || undefined,
  }));
  return { items, next: rows.length > limit ? (items.at(-1)?.id ?? null) : null };
}

export async function alertPage(parts: DeskParts, query: string): Promise<Page<AlertSummary>> {
  const { limit, ...wanted } = wantedBy(query);
  const ids = await parts.queries.search.alertIds({ ...wanted, limit: limit + 1 });
  const items = await summariesOf(parts, ids.slice(0, limit));
  return { items, next: ids.length > limit ? (ids[limit - 1] ?? null) : null };
}

/** The last that was stored comes first. */
export async function summariesOf({ store, queries }: DeskParts, ids: number[]): Promise<AlertSummary[]> {
  const alerts = await store.alerts.list({ ids }, { limit: 0, withoutDecisions: true });
  const enforced = await queries.search.enforcedAlertIds(ids);
  return alerts.sort((a, b) => b.id - a.id).map((alert) => summaryOf(alert, enforced));
}

export async function alertDetail({ store, queries, clock }: DeskParts, id: number): Promise<AlertDetail> {
  const now = clock.now().millis;
  const [alert] = await store.alerts.list({ id }, { limit: 1, withoutDecisions: true });
  if (!alert) refuse(404, `there is no alert ${id}`);
  const decisions = await queries.search.decisionsOfAlert(id, MAX_DECISIONS_OF_ALERT);
  return {
    ...dossierAlertOf(storedAlertJson(alert, now), []),
    ...summaryOf(alert, await queries.search.enforcedAlertIds([id])),
    context: alert.context,
    decisions: decisions.map((row) => ({
      ...decisionJson(row),
      in_force: (row.ended_at ?? row.until) > now,
    })),
  };
}

export async function allowlistsOf({ store }: DeskParts): Promise<Allowlists> {
  const lists = (await store.allowlists.list()).map(({ name, description, centralId, items }) => ({
    name,
    description,
    managed: centralId !== undefined,
    size: items.length,
    items: items
      .slice(-MAX_ALLOWLIST_ITEMS)
      .reverse()
      .map(({ value, comment, createdAt, expiresAt }) => ({
        value,
        comment,
        created_at: timeText(createdAt),
        expires_at: expiresAt === undefined ? undefined : timeText(expiresAt),
      })),
  }));
  return { lists };
}

function summaryOf(alert: StoredAlert, enforced: readonly number[]): AlertSummary {
  const { id, kind, scenario, source, simulated } = alert;
  return {
    id,
    kind,
    scenario,
    scope: source.scope,
    value: source.value,
    country: source.country?.toUpperCase() || undefined,
    as_name: source.asName || undefined,
    machine: alert.machine ?? 'localhost',
    started_at: timeText(Date.parse(alert.startAt) || alert.createdAt),
    events_count: alert.eventsCount,
    simulated,
    in_force: enforced.includes(id),
  };
}

function decisionJson(row: DecisionRow): DossierDecision {
  const { id, alert_id, type, scope, value, scenario, origin } = row;
  const until = timeText(Math.min(row.until, row.ended_at ?? Infinity));
  return { id, alert_id, type, scope, value, scenario, origin, until, simulated: row.simulated === 1 };
}
