import { type Alert, bareAlert } from '../model/alert.js';
import { AllowlistIndex } from '../model/allowlist.js';
import { networkOfTarget } from '../model/decision.js';
import { BULK_ORIGINS } from '../store/alert-filter.js';
import type { ForeignRow } from '../store/crowdsec-database.js';
import { ROWS_PER_TURN } from '../store/database.js';
import { alertOf, decisionOf } from './alert-rows.js';
import { textIn } from './columns.js';
import type { Progress } from './progress.js';

const ALERTS_PER_TURN = 500;

export async function bringAlerts(progress: Progress): Promise<void> {
  const { source, report } = progress;
  const allowlists = new AllowlistIndex(await progress.store.allowlists.list());
  const machines = new Map([...source.rows('machines')].map((row) => [row.id, textIn(row, 'machine_id')]));
  const batch = { rows: [] as ForeignRow[], alerts: [] as Alert[], decisions: 0 };
  const save = async (): Promise<void> => {
    const ids = await progress.finish('alerts', batch.rows.splice(0), batch.alerts.splice(0));
    for (const id of ids) report.alerts[id === undefined ? 'left' : 'brought']++;
    batch.decisions = 0;
  };
  for (const row of source.rows('alerts')) {
    const decisions = source.rowsOfAlert('decisions', row);
    if (progress.has('alerts', row)) {
      report.alerts.known++;
      report.decisions.known += decisions.length;
      continue;
    }
    const [events, meta] = [source.rowsOfAlert('events', row), source.rowsOfAlert('meta', row)];
    const alert = alertOf(
      { alert: row, decisions, events, meta },
      machines.get(row.machine_alerts),
      progress.now,
    );
    await addDecisions(alert, decisions, allowlists, progress);
    batch.rows.push(row);
    if (alert.kind === 'capi' && alert.decisions.length === 0) report.alerts.left++;
    else batch.alerts.push(alert);
    batch.decisions += alert.decisions.length;
    if (batch.rows.length >= ALERTS_PER_TURN || batch.decisions >= ROWS_PER_TURN) await save();
  }
  await save();
  await bringOrphans(allowlists, progress);
}

/** CrowdSec enforces a decision that has lost its alert. In Weir every decision has one, so they get new ones. */
async function bringOrphans(allowlists: AllowlistIndex, progress: Progress): Promise<void> {
  const pending = { capi: [] as ForeignRow[], cscli: [] as ForeignRow[] };
  const save = async (kind: keyof typeof pending): Promise<void> => {
    const rows = pending[kind].splice(0);
    const at = new Date(progress.now).toISOString();
    const alert = bareAlert(kind, 'migrated decisions without an alert', { scope: '', value: '' }, at, []);
    await addDecisions(alert, rows, allowlists, progress);
    await progress.finish('decisions', rows, alert.decisions.length > 0 ? [alert] : []);
  };
  for (const row of progress.source.decisionsWithoutAlert()) {
    const kind = BULK_ORIGINS.includes(textIn(row, 'origin')) ? 'capi' : 'cscli';
    if (progress.has('decisions', row)) progress.report.decisions.known++;
    else if (pending[kind].push(row) >= ROWS_PER_TURN) await save(kind);
  }
  await save('capi');
  await save('cscli');
}

/** Ended ones come too, since profiles count an address's earlier bans. Those of lists are only bulk. */
async function addDecisions(
  alert: Alert,
  rows: ForeignRow[],
  allowlists: AllowlistIndex,
  progress: Progress,
): Promise<void> {
  const { now, report } = progress;
  const from = Date.parse(alert.stopAt);
  for (const row of rows) {
    const decision = await progress.attempt('decisions', row, () => decisionOf(row, alert));
    if (!decision) continue;
    const network = networkOfTarget(decision);
    const isAllowlisted = network && allowlists.reasons(network, now).length > 0;
    const isSpentBulk = BULK_ORIGINS.includes(decision.origin) && from + decision.durationMillis <= now;
    if (isAllowlisted || isSpentBulk) {
      report.decisions.left++;
      continue;
    }
    report.decisions.brought++;
    alert.decisions.push(decision);
  }
}
