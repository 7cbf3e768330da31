import type { Alert, Evidence, Pair, Source, StoredAlert } from '../model/alert.js';
import { type Allowlist, AllowlistIndex } from '../model/allowlist.js';
import type { Decision, Verdict } from '../model/decision.js';
import { parseTime } from '../time/layout-reader.js';

// Weir's values in the JSON of CrowdSec's API, which leaves out most fields that are empty.

export interface DecisionJson extends Omit<Verdict, 'simulated'> {
  duration: string;
  id?: number;
  simulated?: boolean;
}

export interface SourceJson {
  scope: string;
  value: string;
  ip?: string;
  range?: string;
  as_number?: string;
  as_name?: string;
  cn?: string;
  latitude?: number;
  longitude?: number;
}

export interface AlertJson {
  id?: number;
  uuid?: string;
  created_at?: string;
  machine_id?: string;
  kind?: string;
  scenario: string;
  scenario_version: string;
  scenario_hash: string;
  message: string;
  source: SourceJson;
  start_at: string;
  stop_at: string;
  capacity: number;
  leakspeed: string;
  events_count: number;
  events: { timestamp: string; meta: Pair[] }[] | null;
  meta?: Pair[];
  /** Weir's own. */
  evidence?: Evidence;
  /** Weir's own too, and only as it is posted. */
  receipt?: string;
  labels: null;
  remediation?: boolean;
  simulated: boolean;
  decisions: DecisionJson[] | null;
}

export interface AllowlistJson {
  name: string;
  description: string;
  created_at: string;
  updated_at: string;
  console_managed?: boolean;
  items: { value: string; description?: string; created_at: string; expiration: string }[];
}

export const NEVER = '0001-01-01T00:00:00.000Z';

/** Go cannot read a longer duration. */
const MAX_SECONDS = 2_562_047 * 3600;

/** Go's text for whole seconds, such as `3h59m58s`. */
export function durationText(millis: number): string {
  const seconds = Math.min(Math.round(Math.abs(millis) / 1000), MAX_SECONDS);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const larger = hours > 0 ? `${hours}h${minutes}m` : minutes > 0 ? `${minutes}m` : '';
  return `${millis < 0 && seconds > 0 ? '-' : ''}${larger}${seconds % 60}s`;
}

export function timeText(millis: number): string {
  return `${new Date(millis).toISOString().slice(0, 19)}Z`;
}

/** To a bouncer, no time left can mean for ever. */
export function timeLeft(until: number, now: number): string {
  return durationText(until > now ? Math.max(1000, until - now) : until - now);
}

export function decisionJson(
  { id, origin, scenario, scope, type, value, until }: Decision,
  now: number,
): DecisionJson {
  return { duration: timeLeft(until, now), id, origin, scenario, scope, type, value };
}

/** As an agent posts it. */
export function alertJson(alert: Alert): AlertJson {
  return {
    kind: alert.kind,
    scenario: alert.scenario,
    scenario_version: alert.scenarioVersion,
    scenario_hash: alert.scenarioHash,
    message: alert.message,
    source: sourceJson(alert.source),
    start_at: alert.startAt,
    stop_at: alert.stopAt,
    capacity: alert.capacity,
    leakspeed: alert.leakSpeed,
    events_count: alert.eventsCount,
    events: alert.events,
    meta: alert.context.length > 0 ? alert.context : undefined,
    evidence: alert.evidence,
    receipt: alert.receipt,
    labels: null,
    remediation: alert.remediation || undefined,
    simulated: alert.simulated,
    decisions: orNull(
      alert.decisions.map(({ durationMillis, ...verdict }) => ({
        duration: durationText(durationMillis),
        ...verdict,
      })),
    ),
  };
}

/** As the API returns it. */
export function storedAlertJson(alert: StoredAlert, now: number): AlertJson {
  const inSeconds = (time: string): string => timeText(Date.parse(time) || alert.createdAt);
  const goTime = (time: string): string => String(parseTime(time)?.withOffset(0) ?? time);
  return {
    id: alert.id,
    uuid: alert.uuid,
    created_at: timeText(alert.createdAt),
    machine_id: alert.machine ?? 'localhost',
    ...alertJson({ ...alert, decisions: [] }),
    start_at: inSeconds(alert.startAt),
    stop_at: inSeconds(alert.stopAt),
    events: orNull(alert.events.map(({ timestamp, meta }) => ({ timestamp: goTime(timestamp), meta }))),
    decisions: orNull(
      alert.decisions.map((decision) => ({ ...decisionJson(decision, now), simulated: decision.simulated })),
    ),
  };
}

export function allowlistJson(list: Allowlist): AllowlistJson {
  const { name, description, createdAt, updatedAt, centralId, items } = list;
  const exact = (millis: number): string => new Date(millis).toISOString();
  return {
    name,
    description,
    created_at: exact(createdAt),
    updated_at: exact(updatedAt),
    console_managed: centralId ? true : undefined,
    items: items.map((item) => ({
      value: item.value,
      description: item.comment || undefined,
      created_at: exact(item.createdAt),
      expiration: item.expiresAt === undefined ? NEVER : exact(item.expiresAt),
    })),
  };
}

/** From the lists of an API, be that Weir's or CrowdSec's. */
export function allowlistIndexOf(lists: readonly AllowlistJson[]): AllowlistIndex {
  return new AllowlistIndex(
    lists.map(({ name, items }) => ({
      name,
      items: (items ?? []).map(({ value, description = '', expiration = NEVER }) => {
        const expiresAt = Date.parse(expiration);
        return { value, comment: description, expiresAt: expiresAt > 0 ? expiresAt : undefined };
      }),
    })),
  );
}

function sourceJson({
  scope,
  value,
  ip,
  range,
  asNumber,
  asName,
  country,
  latitude,
  longitude,
}: Source): SourceJson {
  const details = { ip, range, as_number: asNumber, as_name: asName, cn: country, latitude, longitude };
  return { scope, value, ...Object.fromEntries(Object.entries(details).filter(([, detail]) => detail)) };
}

export function orNull<T>(items: T[]): T[] | null {
  return items.length > 0 ? items : null;
}
