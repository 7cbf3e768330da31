// The current schema. Times are milliseconds since 1970, and flags are 0 or 1.

export interface AlertRow {
  id: number;
  uuid: string;
  created_at: number;
  started_at: number;
  scenario: string;
  kind: string;
  scope: string;
  value: string;
  /** See `networkKey`. */
  network: string | null;
  simulated: number;
  machine: string | null;
  /** The whole alert but its decisions, as JSON. */
  body: string;
}

/** What the dashboard counts and searches of an alert. It is deleted with it. */
export interface AlertDigestRow extends Pick<AlertRow, 'id' | 'scenario' | 'scope' | 'value' | 'network'> {
  /** When it began. Null for a blocklist's update or an administrator's act. */
  attacked_at: number | null;
  is_list: number;
  /** Empty if it is not known. */
  country: string;
  /** The texts that its decisions are found by, one a line. */
  terms: string;
}

export interface DecisionRow {
  id: number;
  alert_id: number;
  origin: string;
  scenario: string;
  type: string;
  scope: string;
  value: string;
  network: string | null;
  simulated: number;
  created_at: number;
  until: number;
  /** Null until the log of changes says that the decision is over. */
  ended_at: number | null;
}

export interface BouncerRow {
  name: string;
  /** Null for a bouncer that shows a certificate. */
  key_hash: string | null;
  created_at: number;
  updated_at: number;
  last_pull: number | null;
  address: string;
  user_agent: string;
  /** JSON: what it last reported about itself. */
  report: string;
}

export interface MachineRow {
  name: string;
  /** Null for a machine that shows a certificate. */
  password_hash: string | null;
  is_validated: number;
  created_at: number;
  updated_at: number;
  last_push: number | null;
  last_heartbeat: number | null;
  address: string;
  user_agent: string;
  report: string;
}

export interface Tables {
  counters: { name: string; value: number };
  alerts: AlertRow;
  alert_digests: AlertDigestRow;
  dashboard_secrets: { hash: string; kind: 'link' | 'session'; expires_at: number };
  decisions: DecisionRow;
  decision_changes: { number: number; decision_id: number; added: number; at: number };
  bouncers: BouncerRow;
  stream_cursors: { bouncer: string; client: string; positions: string; moved_at: number };
  machines: MachineRow;
  allowlists: {
    name: string;
    description: string;
    central_id: string | null;
    created_at: number;
    updated_at: number;
  };
  allowlist_items: {
    list: string;
    value: string;
    comment: string;
    created_at: number;
    expires_at: number | null;
  };
  /** `alert` is JSON. Rows are sent in the order of `round`, which goes up with `attempts`. */
  outbox: { id: number; channel: string; created_at: number; attempts: number; round: number; alert: string };
  /** Of the alerts that their senders may send again. */
  receipts: { receipt: string; alert_id: number | null; created_at: number };
  /** Small values that one part of Weir keeps for itself, such as source positions. */
  records: { area: string; name: string; value: string };
}

/** The primary key of each table. */
export const KEYS: { [Table in keyof Tables]: readonly (keyof Tables[Table] & string)[] } = {
  counters: ['name'],
  alerts: ['id'],
  alert_digests: ['id'],
  dashboard_secrets: ['hash'],
  decisions: ['id'],
  decision_changes: ['number'],
  bouncers: ['name'],
  stream_cursors: ['bouncer', 'client'],
  machines: ['name'],
  allowlists: ['name'],
  allowlist_items: ['list', 'value'],
  outbox: ['id'],
  receipts: ['receipt'],
  records: ['area', 'name'],
};
