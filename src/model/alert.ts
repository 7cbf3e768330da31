import type { Decision, DecisionRequest } from './decision.js';

export interface Pair {
  key: string;
  value: string;
}

/** Whom an alert is about. */
export interface Source {
  scope: string;
  value: string;
  ip?: string;
  range?: string;
  asNumber?: string;
  asName?: string;
  country?: string;
  latitude?: number;
  longitude?: number;
}

export interface AlertEvent {
  timestamp: string;
  meta: Pair[];
}

export interface EvidenceLine {
  text: string;
  /** The file, container or sender. */
  source: string;
  /** When it counted, in milliseconds since 1970. */
  at: number;
}

/** What a person needs to judge an alert. */
export interface Evidence {
  /** The file and line of the rule. */
  rule: string;
  /** That of a leaky bucket after its last event. */
  level?: number;
  /** The last ones, oldest first. */
  lines: EvidenceLine[];
}

/** No machine may send more. */
export const MAX_EVIDENCE = { lines: 200, lineLength: 16_384 };

/** A recognised attack, or an administrator's act. Times are RFC 3339, in the offset that the log used. */
export interface Alert {
  kind: string;
  scenario: string;
  scenarioVersion: string;
  scenarioHash: string;
  message: string;
  source: Source;
  startAt: string;
  stopAt: string;
  capacity: number;
  leakSpeed: string;
  eventsCount: number;
  events: AlertEvent[];
  context: Pair[];
  remediation: boolean;
  simulated: boolean;
  decisions: DecisionRequest[];
  evidence?: Evidence;
  /** The channels that are to hear of it once it is stored. */
  notifications?: string[];
  /** Given by a sender that may send it again. The store keeps one alert for each. */
  receipt?: string;
  /** The agent that sent it, unless it was made here. */
  machine?: string;
  /** What it was stored as, if it comes from another database. */
  original?: { uuid: string | undefined; createdAt: number };
}

export interface StoredAlert extends Omit<Alert, 'decisions'> {
  id: number;
  uuid: string;
  createdAt: number;
  /** For one that was deleted, `until` is when. */
  decisions: Decision[];
}

/** An alert that only carries decisions, such as an administrator's. */
export function bareAlert(
  kind: string,
  scenario: string,
  source: Source,
  at: string,
  decisions: DecisionRequest[],
): Alert {
  return {
    kind,
    scenario,
    scenarioVersion: '',
    scenarioHash: '',
    message: scenario,
    source,
    startAt: at,
    stopAt: at,
    capacity: 0,
    leakSpeed: '0',
    eventsCount: Math.max(1, decisions.length),
    events: [],
    context: [],
    remediation: true,
    simulated: false,
    decisions,
  };
}

export function pairValue(pairs: readonly Pair[], key: string): string {
  return pairs.find((pair) => pair.key === key)?.value ?? '';
}
