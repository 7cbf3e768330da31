// Requests that the firewall stopped, as plain data. Open buckets store these, so later releases must read them.

export const BANDS = ['inband', 'outofband'] as const;
/** In-band rules decide the answer to a request. Out-of-band rules run after it. */
export type Band = (typeof BANDS)[number];

export const SEVERITIES = [
  'emergency',
  'alert',
  'critical',
  'error',
  'warning',
  'notice',
  'info',
  'debug',
] as const;
export type Severity = (typeof SEVERITIES)[number];

export type Texts = Record<string, string | undefined>;

export interface MatchedRule {
  id: number;
  name: string;
  /** Written in SecLang. */
  isNative: boolean;
  hash: string;
  version: string;
  message: string;
  logData: string;
  tags: readonly string[];
  severity: Severity;
  isDisruptive: boolean;
  /** Such as `ARGS_GET.id`. */
  zones: string[];
  /** Its file and line. */
  place: string;
  revision: string;
}

/** One band's denial of one request. */
export interface Interruption {
  band: Band;
  method: string;
  uri: string;
  host: string;
  protocol: string;
  client: string;
  bouncer: string;
  rules: MatchedRule[];
  variables: Texts;
  hookVariables: Texts;
  /** What its event starts with. */
  parsed: Texts;
  meta: Texts;
}

/** What a firewall tells the agent. */
export interface Report {
  interruption: Interruption;
  /** For the alert's context, by lower-case name. They hold cookies, and are never stored. */
  headers: ReadonlyMap<string, readonly string[]>;
  sendsEvent: boolean;
  sendsAlert: boolean;
}

/** CrowdSec's text and source for the line of such an event. */
export const INTERRUPTION_LINE = { text: 'dummy-appsec-data', from: 'appsec' };
