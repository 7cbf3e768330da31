import type { Sample } from '../metrics/samples.js';

/** A table of `weir metrics`, under cscli's name for it. */
export interface Section {
  type: string;
  title: string;
  /** The titles of the columns that tell rows apart, and the labels that fill them. */
  keys: Record<string, (labels: Sample['labels']) => string | undefined>;
  /** The metric behind each column of numbers. */
  figures: Record<string, string>;
}

const label =
  (name: string) =>
  (labels: Sample['labels']): string | undefined =>
    labels[name];
const route = { Route: label('route'), Method: label('method') };

export const SECTIONS: Section[] = [
  {
    type: 'sources',
    title: 'Sources',
    keys: {
      Source: (labels) => `${labels.datasource_type}:${labels.source}`,
      Status: ({ trouble }) => (trouble ? `unhealthy: ${trouble}` : 'healthy'),
    },
    figures: { count: 'cs_acquisition_source_healthy' },
  },
  {
    type: 'acquisition',
    title: 'Acquisition',
    keys: { Source: (labels) => `${labels.type ?? labels.datasource_type}:${labels.source}` },
    figures: {
      reads: 'cs_parser_hits_total',
      parsed: 'cs_parser_hits_ok_total',
      unparsed: 'cs_parser_hits_ko_total',
      pour: 'cs_bucket_poured_total',
      whitelisted: 'cs_node_wl_hits_ok_total',
      cut: 'cs_acquisition_cut_lines_total',
    },
  },
  {
    type: 'parsers',
    title: 'Parsers',
    keys: { Parser: label('name') },
    figures: {
      hits: 'cs_node_hits_total',
      parsed: 'cs_node_hits_ok_total',
      unparsed: 'cs_node_hits_ko_total',
    },
  },
  {
    type: 'scenarios',
    title: 'Scenarios',
    keys: { Scenario: label('name') },
    figures: {
      curr_count: 'cs_buckets',
      instantiation: 'cs_bucket_instantiation_total',
      pour: 'cs_bucket_poured_total',
      overflow: 'cs_bucket_overflowed_total',
      underflow: 'cs_bucket_underflowed_total',
    },
  },
  {
    type: 'whitelists',
    title: 'Whitelists',
    keys: { Whitelist: label('name'), Reason: label('reason') },
    figures: { hits: 'cs_node_wl_hits_total', whitelisted: 'cs_node_wl_hits_ok_total' },
  },
  { type: 'stash', title: 'Stashes', keys: { Stash: label('name') }, figures: { Count: 'cs_cache_size' } },
  { type: 'alerts', title: 'Alerts', keys: { Reason: label('reason') }, figures: { count: 'cs_alerts' } },
  {
    type: 'decisions',
    title: 'Decisions',
    keys: { Reason: label('reason'), Origin: label('origin'), Action: label('action') },
    figures: { count: 'cs_active_decisions' },
  },
  { type: 'lapi', title: 'API requests', keys: route, figures: { count: 'cs_lapi_route_requests_total' } },
  {
    type: 'lapi-machine',
    title: 'API requests of machines',
    keys: { Machine: label('machine'), ...route },
    figures: { count: 'cs_lapi_machine_requests_total' },
  },
  {
    type: 'lapi-bouncer',
    title: 'API requests of bouncers',
    keys: { Bouncer: label('bouncer'), ...route },
    figures: { count: 'cs_lapi_bouncer_requests_total' },
  },
  {
    type: 'lapi-decisions',
    title: 'Answers to bouncers',
    keys: { Bouncer: label('bouncer') },
    figures: { NonEmpty: 'cs_lapi_decisions_ok_total', Empty: 'cs_lapi_decisions_ko_total' },
  },
  {
    type: 'appsec-engine',
    title: 'AppSec',
    keys: { Engine: label('appsec_engine') },
    figures: { processed: 'cs_appsec_reqs_total', blocked: 'cs_appsec_block_total' },
  },
  {
    type: 'appsec-rule',
    title: 'AppSec rules',
    keys: { Engine: label('appsec_engine'), Rule: label('rule_name') },
    figures: { triggered: 'cs_appsec_rule_hits' },
  },
  {
    type: 'notifications',
    title: 'Notifications',
    keys: { Channel: label('channel') },
    figures: {
      messages: 'cs_notification_messages_total',
      alerts: 'cs_notification_alerts_total',
      waiting: 'cs_notification_waiting',
      failures: 'cs_notification_failures_total',
      dropped: 'cs_notification_dropped_total',
    },
  },
  {
    type: 'haproxy',
    title: 'Requests stopped at HAProxy',
    keys: { Origin: label('origin'), Remediation: label('remediation') },
    figures: { count: 'crowdsec_haproxy_spoa_bouncer_blocked_requests' },
  },
];

export const SECTION_GROUPS = new Map([
  ['engine', ['sources', 'acquisition', 'parsers', 'scenarios', 'whitelists', 'stash']],
  ['lapi', ['alerts', 'decisions', 'lapi', 'lapi-machine', 'lapi-bouncer', 'lapi-decisions']],
  ['appsec', ['appsec-engine', 'appsec-rule']],
]);
