// All that Weir knows of one address, as `weir why -o json` prints it and the dashboard gets it. Times are RFC 3339.

export interface LineJson {
  text: string;
  /** The file, container or sender. */
  source: string;
  at: string;
}

export interface DossierDecision {
  id: number;
  alert_id: number | undefined;
  type: string;
  scope: string;
  value: string;
  scenario: string;
  origin: string;
  until: string;
  simulated: boolean;
}

/** A bucket's level just before and just after an event. */
export interface LevelStep {
  at: string;
  before: number;
  after: number;
}

export interface DossierAlert {
  id: number;
  kind: string;
  scenario: string;
  message: string;
  machine: string;
  started_at: string;
  stopped_at: string;
  events_count: number;
  capacity: number;
  leak_seconds: number;
  simulated: boolean;
  /** Whether a decision in force comes from it. */
  in_force: boolean;
  /** The file and line. */
  rule: string | undefined;
  lines: LineJson[];
  /** One for each of `lines`. */
  levels: LevelStep[];
}

export interface OpenBucket {
  scenario: string;
  rule: string;
  type: string;
  group: string;
  /** For a leaky bucket, what has not leaked yet. For the others, the count of events. */
  level: number;
  /** Undefined if only a condition or a timer makes it overflow. */
  capacity: number | undefined;
  /** Until it is empty, or for a counter until it fires. */
  seconds_left: number | undefined;
  /** Such as "4 of 5, empty in 32 s". */
  summary: string;
  simulated: boolean;
}

export interface Protection {
  by: 'allowlist' | 'whitelist' | 'simulation';
  reason: string;
  /** The whitelist's file and line, where it lists the address. */
  rule?: string;
  /** One that it spared lately. */
  line?: LineJson;
}

export interface Dossier {
  address: string;
  country: string | undefined;
  /** What a request from it gets now: `allow`, `ban`, `captcha` or a name of the user's. */
  remediation: string;
  /** Those in force on the address, a range around it or its country. */
  decisions: DossierDecision[];
  /** Those behind the decisions, and then the latest. */
  alerts: DossierAlert[];
  has_more_alerts: boolean;
  /** On this machine. */
  buckets: OpenBucket[];
  spared_by: Protection[];
  /** The commands that lift the decisions. */
  undo: string[];
}
