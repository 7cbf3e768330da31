// What the dashboard's page and the daemon say to each other. Times are RFC 3339.
//
// Routes are under /dashboard/api/. Each answers 401 without a session, and any failure as a `Failure`. A POST needs
// `Content-Type: application/json` and a body, if only `{}`. Files are at /dashboard/assets/NAME, and any other GET
// under /dashboard/ gives index.html. The page may hold no inline script and no `style` attribute or element.
import type { DossierAlert, DossierDecision } from './dossier.js';

export interface Failure {
  message: string;
}

/** `GET revision`. Cheap enough to ask every second or two. It changes when alerts, decisions or allowlists do. */
export interface Revision {
  revision: string;
  /** The daemon's clock, for "5 minutes ago". */
  now: string;
}

export type Span = '1h' | '24h' | '7d' | '30d' | 'all';

export interface Ranked {
  name: string;
  count: number;
}

/** `GET overview?span=24h`. It counts attacks, by when they began: not blocklists, imports or bans by hand. */
export interface Overview {
  span: Span;
  bin_seconds: number;
  /** Oldest first and without gaps, at most 120. `at` is where a bin starts. */
  bins: { at: string; count: number }[];
  /** Attacks in the span. */
  alerts: number;
  /** Distinct sources of those. */
  sources: number;
  /** Now, whatever the span. */
  active_decisions: number;
  /** Requests, whatever the span. Null where that part is not in use. */
  blocked: {
    /** Since `started_at`. */
    haproxy: number | null;
    /** Since `started_at`. */
    appsec: number | null;
    /** All that they have reported. */
    bouncers: number | null;
  };
  /** Of the daemon. */
  started_at: string;
  /** At most 10 of each, most first. */
  top_scenarios: Ranked[];
  top_sources: (Ranked & { scope: string; country: string | undefined })[];
  /** By two-letter code. Empty without a GeoIP database. */
  top_countries: Ranked[];
  /** The last 10 attacks that were stored, whatever the span. */
  latest: AlertSummary[];
}

export interface ListQuery {
  /** An address or range, which finds all that overlaps it, or text in a scenario, origin, country or value. */
  q?: string;
  /** The `next` of the page before. New rows do not shift later pages. */
  before?: number;
  /** 50 unless given, and at most 200. */
  limit?: number;
}

/** Newest first. There is no total, which would cost a pass over all rows. */
export interface Page<Item> {
  items: Item[];
  /** Null on the last page. */
  next: number | null;
}

/** `GET decisions?ListQuery` gives a `Page` of those in force. */
export interface DecisionSummary extends DossierDecision {
  created_at: string;
  country: string | undefined;
}

/** `GET alerts?ListQuery` gives a `Page` of them, bans by hand included and blocklists' updates left out. */
export interface AlertSummary {
  id: number;
  kind: string;
  scenario: string;
  scope: string;
  value: string;
  country: string | undefined;
  as_name: string | undefined;
  machine: string;
  started_at: string;
  events_count: number;
  simulated: boolean;
  /** Whether a decision in force comes from it. */
  in_force: boolean;
}

/** `GET alerts/ID`, or 404. */
export interface AlertDetail extends DossierAlert, AlertSummary {
  context: { key: string; value: string }[];
  /** The first 100, ended ones included. */
  decisions: (DossierDecision & { in_force: boolean })[];
}

// `GET addresses/ADDRESS` gives the `Dossier` of dossier.ts, or 400 if that is no IP address.

/** `POST ban` gives `Done`. 400 for wrong terms, and 409 if the target is allowlisted or holds the browser's address. */
export interface BanRequest {
  /** An address or a range, unless `scope` says otherwise. */
  value: string;
  scope?: string;
  /** Such as `30m` or `7d`; `4h` unless given. */
  duration?: string;
  /** `ban` unless given. */
  type?: string;
  reason?: string;
  /** Goes ahead despite a 409. */
  force?: boolean;
}

/** `POST unban` gives `Done`, or 404 if nothing was in force. It ends one decision, or all on exactly that address or range. */
export type UnbanRequest = { id: number } | { value: string };

/** `GET allowlists` */
export interface Allowlists {
  lists: {
    name: string;
    description: string;
    /** The central API maintains it, so it cannot be changed here. */
    managed: boolean;
    size: number;
    /** The newest 1,000. */
    items: { value: string; comment: string; created_at: string; expires_at: string | undefined }[];
  }[];
}

/** `POST allow` gives `Done`. It also ends the decisions that the item covers. */
export interface AllowRequest {
  /** An address or a range. */
  value: string;
  /** `dashboard` unless given. It is created if need be. */
  list?: string;
  comment?: string;
  /** For ever unless given. */
  duration?: string;
}

/** `POST disallow` gives `Done`, or 404. Without `list`, the item goes from every list that has it. */
export interface DisallowRequest {
  value: string;
  list?: string;
}

/** Also the answer to `POST sign-out`, whose body is `{}`. */
export interface Done {
  /** A sentence to show. */
  message: string;
}

export interface SourceHealth {
  /** The file, container or sender. */
  name: string;
  /** Such as `file`. */
  kind: string;
  /** Since the daemon started. */
  lines: number;
  parsed: number;
  /** From 0 to 1. Null before the first line. */
  parse_ratio: number | null;
  /** Over about the last minute. */
  lines_per_second: number;
  /** From when its last line was written to when it was parsed. Null before the first line. */
  lag_seconds: number | null;
  last_line_at: string | null;
  /** Sentences. Empty if all is well. */
  troubles: string[];
}

/** `GET health` */
export interface Health {
  version: string;
  started_at: string;
  /** Null if this daemon reads no logs. */
  sources: SourceHealth[] | null;
  bouncers: { name: string; type: string; version: string; address: string; last_pull: string | null }[];
  machines: {
    name: string;
    version: string;
    address: string;
    validated: boolean;
    last_heartbeat: string | null;
    last_push: string | null;
  }[];
  notifications: { channel: string; waiting: number; oldest_at: string | null }[];
}

/** `GET playground` */
export interface Playground {
  /** What a source's `type` label can be. Those of this daemon's sources come first. */
  types: string[];
  max_line_length: number;
}

/** `POST explain` gives the `Explanation` of engine/explanation.ts. 400 for a line that is too long, 429 while busy. */
export interface ExplainRequest {
  line: string;
  type: string;
}
