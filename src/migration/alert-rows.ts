import { z } from 'zod';
import type { Alert, AlertEvent, Pair, Source } from '../model/alert.js';
import { type DecisionRequest, normalTarget } from '../model/decision.js';
import { BULK_ORIGINS } from '../store/alert-filter.js';
import type { ForeignRow } from '../store/crowdsec-database.js';
import { UserError } from '../text/user-error.js';
import { flagIn, numberIn, requiredText, requiredTime, textIn, timeIn } from './columns.js';

const BULK_SCOPE = /^(?:lists:|crowdsecurity\/community-blocklist$|Community blocklist$)/;

const pairsSchema = z.array(z.object({ key: z.string().default(''), value: z.string().default('') }));

export interface AlertRows {
  alert: ForeignRow;
  decisions: ForeignRow[];
  events: ForeignRow[];
  meta: ForeignRow[];
}

/** Without its decisions. It never fails: a damaged description must not cost the bans that go with it. */
export function alertOf(rows: AlertRows, machine: string | undefined, now: number): Alert {
  const { alert: row } = rows;
  const createdAt = timeIn(row, 'created_at') ?? now;
  const timeText = (from: ForeignRow, column: string): string =>
    new Date(timeIn(from, column) ?? createdAt).toISOString();
  return {
    kind: textIn(row, 'kind') || kindOf(rows),
    scenario: textIn(row, 'scenario'),
    scenarioVersion: textIn(row, 'scenario_version'),
    scenarioHash: textIn(row, 'scenario_hash'),
    message: textIn(row, 'message'),
    source: sourceOf(row),
    startAt: timeText(row, 'started_at'),
    stopAt: timeText(row, 'stopped_at'),
    capacity: numberIn(row, 'capacity'),
    leakSpeed: textIn(row, 'leak_speed'),
    eventsCount: numberIn(row, 'events_count'),
    events: rows.events.map(
      (event): AlertEvent => ({ timestamp: timeText(event, 'time'), meta: pairsOf(event) }),
    ),
    context: rows.meta.map((pair) => ({ key: textIn(pair, 'key'), value: textIn(pair, 'value') })),
    remediation: flagIn(row, 'remediation') || rows.decisions.length > 0,
    simulated: flagIn(row, 'simulated'),
    decisions: [],
    machine,
    original: { uuid: textIn(row, 'uuid') || undefined, createdAt },
  };
}

/** It ends at the very time at which it would have ended in CrowdSec. */
export function decisionOf(row: ForeignRow, { stopAt }: Alert): DecisionRequest {
  const written = { scope: requiredText(row, 'scope'), value: requiredText(row, 'value') };
  const target = normalTarget(written);
  if (!target) throw new UserError(`"${written.value.slice(0, 60)}" is not an IP address or range`);
  return {
    ...target,
    origin: textIn(row, 'origin'),
    scenario: textIn(row, 'scenario'),
    type: requiredText(row, 'type'),
    simulated: flagIn(row, 'simulated'),
    durationMillis: requiredTime(row, 'until') - Date.parse(stopAt),
  };
}

/** Older versions do not store it. */
function kindOf({ alert, decisions }: AlertRows): string {
  const origin = textIn(decisions[0] ?? {}, 'origin');
  if (BULK_ORIGINS.includes(origin) || BULK_SCOPE.test(textIn(alert, 'source_scope'))) return 'capi';
  return origin.startsWith('cscli') ? 'cscli' : 'crowdsec';
}

function sourceOf(row: ForeignRow): Source {
  const detail = (name: string): string | undefined => textIn(row, `source_${name}`) || undefined;
  return {
    scope: textIn(row, 'source_scope'),
    value: textIn(row, 'source_value'),
    ip: detail('ip'),
    range: detail('range'),
    asNumber: detail('as_number'),
    asName: detail('as_name'),
    country: detail('country'),
    latitude: numberIn(row, 'source_latitude') || undefined,
    longitude: numberIn(row, 'source_longitude') || undefined,
  };
}

/** CrowdSec itself leaves the column empty for an event that is too large, so a damaged one is read as that. */
function pairsOf(event: ForeignRow): Pair[] {
  try {
    return pairsSchema.parse(JSON.parse(textIn(event, 'serialized')));
  } catch {
    return [];
  }
}
