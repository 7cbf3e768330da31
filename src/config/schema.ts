import type { z } from 'zod';
import { MAX_EVIDENCE } from '../model/alert.js';
import {
  endpoint,
  flag,
  ignored,
  list,
  logLevel,
  millis,
  network,
  oneOf,
  parsed,
  port,
  section,
  text,
  wholeNumber,
} from '../yaml/schema.js';
import { blocklistsSchema } from './blocklist-schema.js';
import { MAX_BUCKETS, MAX_WORKERS } from './limits.js';
import { logKeys } from './log-schema.js';
import { remediationSchema } from './remediation-schema.js';
import { scriptsSchema } from './script-schema.js';
import { sharedDetectionSchema } from './shared-detection-schema.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;

const optionalText = text.optional();

const common = section({
  ...logKeys,
  force_color_logs: ignored,
  daemonize: ignored,
  pid_dir: ignored,
  working_dir: ignored,
});

const configPaths = section({
  config_dir: optionalText,
  data_dir: optionalText,
  hub_dir: optionalText,
  index_path: optionalText,
  simulation_path: optionalText,
  notification_dir: optionalText,
  pattern_dir: optionalText,
  plugin_dir: optionalText,
});

const service = section({
  enable: flag.default(true),
  acquisition_path: optionalText,
  acquisition_dir: optionalText,
  console_context_path: optionalText,
  console_context_value_length: wholeNumber(0, 4000).default(4000),
  dns_cache: section({
    ttl: millis.default(60 * MINUTE),
    negative_ttl: millis.default(5 * MINUTE),
    size: wholeNumber(1, 10_000_000).default(16_384),
  }).prefault({}),
  workers: wholeNumber(1, MAX_WORKERS).optional(),
  max_buckets: wholeNumber(1, MAX_BUCKETS).optional(),
  parser_routines: ignored,
  buckets_routines: ignored,
  output_routines: ignored,
  state_input_file: ignored,
  state_output_dir: ignored,
});

const autodelete = section({
  cert: millis.optional(),
  api_key: millis.optional(),
  login_password: millis.optional(),
});

const TLS_MODES = ['disable', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
/** Those of libpq, and those of Go's driver for MySQL, which CrowdSec passes on. */
const TLS_MODE_SYNONYMS = new Map([
  ['', 'prefer'],
  ['allow', 'prefer'],
  ['preferred', 'prefer'],
  ['false', 'disable'],
  ['skip-verify', 'require'],
  ['true', 'verify-full'],
  ['custom', 'verify-full'],
]);

function tlsModeOf(written: string): (typeof TLS_MODES)[number] | undefined {
  return TLS_MODES.find((mode) => mode === (TLS_MODE_SYNONYMS.get(written) ?? written));
}

const database = section({
  type: oneOf('sqlite', 'mysql', 'postgres', 'postgresql', 'pgx').default('sqlite'),
  db_path: optionalText,
  use_wal: flag.default(true),
  host: optionalText,
  port: port.optional(),
  user: optionalText,
  password: optionalText,
  db_name: optionalText,
  sslmode: parsed(`one of ${TLS_MODES.join(', ')}`, tlsModeOf).optional(),
  ssl_ca_cert: optionalText,
  ssl_client_cert: optionalText,
  ssl_client_key: optionalText,
  flush: section({
    max_items: wholeNumber(1).optional(),
    max_age: millis.optional(),
    metrics_max_age: millis.default(7 * DAY),
    bouncers_autodelete: autodelete.prefault({}),
    agents_autodelete: autodelete.prefault({}),
  }).prefault({}),
  max_open_conns: ignored,
  decision_bulk_size: ignored,
  log_level: ignored,
});

const serverTls = section({
  cert_file: optionalText,
  key_file: optionalText,
  ca_cert_path: optionalText,
  crl_path: optionalText,
  agents_allowed_ou: list(text),
  bouncers_allowed_ou: list(text),
  client_verification: oneOf(
    'NoClientCert',
    'RequestClientCert',
    'RequireAnyClientCert',
    'VerifyClientCertIfGiven',
    'RequireAndVerifyClientCert',
  ).default('VerifyClientCertIfGiven'),
  server_name: ignored,
  cache_expiration: ignored,
});

const autoRegistration = section({
  enabled: flag.default(false),
  token: text.default(''),
  allowed_ranges: list(network),
})
  .refine(({ enabled, token }) => !enabled || token.length >= 32, {
    path: ['token'],
    error: 'must be 32 characters or longer',
  })
  .refine(({ enabled, allowed_ranges }) => !enabled || allowed_ranges.length > 0, {
    path: ['allowed_ranges'],
    error: 'must list at least one range',
  });

export const serverSchema = section({
  enable: flag.default(true),
  listen_uri: endpoint.optional(),
  listen_socket: optionalText,
  profiles_path: optionalText,
  trusted_ips: list(network),
  trusted_proxies: list(network),
  use_forwarded_for_headers: flag.default(false),
  disable_remote_lapi_registration: flag.default(false),
  auto_registration: autoRegistration.prefault({}),
  tls: serverTls.optional(),
  online_client: section({
    credentials_path: optionalText,
    pull: section({ community: flag.default(true), blocklists: flag.default(true) }).prefault({}),
    scenarios: list(text),
    sharing: ignored,
  }).optional(),
  capi_whitelists_path: optionalText,
  log_level: logLevel.optional(),
  console_path: ignored,
  papi_log_level: ignored,
  disable_usage_metrics_export: ignored,
});

const client = section({
  credentials_path: optionalText,
  insecure_skip_verify: flag.default(false),
  unregister_on_exit: flag.default(false),
});

const prometheus = section({
  enabled: flag.default(false),
  level: oneOf('full', 'aggregated', 'none').default('full'),
  listen_addr: text.default('127.0.0.1'),
  listen_port: port.default(6060),
});

const cscli = section({
  output: oneOf('human', 'json', 'raw').default('human'),
  hub_branch: optionalText,
  __hub_url_template__: optionalText,
  color: ignored,
  hub_with_content: flag.default(false),
  prometheus_uri: ignored,
});

const evidence = section({
  enabled: flag.default(true),
  max_lines: wholeNumber(1, MAX_EVIDENCE.lines).default(20),
  max_line_length: wholeNumber(80, MAX_EVIDENCE.lineLength).default(2048),
});

/** Gives the origin. The page's own links begin with /dashboard/, so a proxy cannot put it under another path. */
const dashboardUrl = parsed('an address such as https://weir.example.com, with no path', (input) => {
  const url = URL.canParse(input) ? new URL(input) : undefined;
  const isPlain = url && /^https?:$/.test(url.protocol) && /^\/(?:dashboard\/?)?$/.test(url.pathname);
  return isPlain ? url.origin : undefined;
});

const dashboard = section({ enabled: flag.default(true), url: dashboardUrl.optional() });

export const configSchema = section({
  common: common.prefault({}),
  config_paths: configPaths.prefault({}),
  crowdsec_service: service.prefault({}),
  db_config: database.prefault({}),
  api: section({ client: client.prefault({}), server: serverSchema.optional(), cti: ignored }).prefault({}),
  prometheus: prometheus.prefault({}),
  plugin_config: section({ user: optionalText, group: optionalText }).prefault({}),
  cscli: cscli.prefault({}),
  remediation: remediationSchema.optional(),
  evidence: evidence.prefault({}),
  dashboard: dashboard.prefault({}),
  scripts: scriptsSchema,
  blocklists: blocklistsSchema,
  shared_detection: sharedDetectionSchema.optional(),
});

export type Settings = z.output<typeof configSchema>;
export type ServerSettings = z.output<typeof serverSchema>;
