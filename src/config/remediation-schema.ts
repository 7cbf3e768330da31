import { z } from 'zod';
import {
  endpoint,
  filledText,
  flag,
  ignored,
  list,
  millis,
  section,
  text,
  wholeNumber,
} from '../yaml/schema.js';
import { secondsOrDuration } from './captcha-schema.js';
import { failureAction, hostSchema, largeBodyAction } from './host-schema.js';
import { ignoredBouncerOutputKeys } from './log-schema.js';
import { type RemoteSettings, remoteKeys } from './remote-schema.js';

export const DEFAULT_SPOE_ADDRESS = { host: '127.0.0.1', port: 9000 };
export const DEFAULT_APPSEC_MILLIS = 200;

/** The keys of CrowdSec's SPOA bouncer, and a few of Weir's own. */
export const remediationKeys = {
  enabled: flag.default(true),
  listen_tcp: endpoint.optional(),
  listen_unix: text.optional(),

  ...remoteKeys,
  api_url: remoteKeys.api_url.optional(),
  clean_ip_cache_duration: secondsOrDuration.default(60_000),
  bad_ip_cache_duration: secondsOrDuration.default(120_000),

  remediation_weights: z.record(text, wholeNumber(0)).default({}),
  ordered_remediations: list(filledText),
  fallback_remediation: filledText.optional(),
  city_database_path: text.optional(),

  hosts: list(hostSchema),
  hosts_dir: text.optional(),
  signing_key_path: text.optional(),
  verification_wait: millis.default(300),
  appsec_url: text.optional(),
  appsec_timeout: millis.default(DEFAULT_APPSEC_MILLIS),
  appsec_failure_action: failureAction.default('allow'),
  appsec_body_size_exceeded_action: largeBodyAction.default('partial'),

  pprof: ignored,
  asn_database_path: ignored,
};

export function checkLogin(
  settings: Partial<Pick<RemoteSettings, 'api_url' | 'api_key' | 'cert_path' | 'key_path'>>,
  context: z.RefinementCtx,
): void {
  if (!settings.api_url || settings.api_key || (settings.cert_path && settings.key_path)) return;
  const message = 'needs api_key, or cert_path and key_path; "weir bouncers add NAME" makes a key';
  context.addIssue({ code: 'custom', path: ['api_url'], message });
}

export const remediationSchema = section({
  // A daemon has its own settings for the log and the metrics.
  ...ignoredBouncerOutputKeys,
  ...remediationKeys,
}).superRefine(checkLogin);

export type RemediationSettings = z.output<typeof remediationSchema>;

/** Undefined unless the decisions come from another API. */
export function remoteSettingsOf(settings: RemediationSettings | undefined): RemoteSettings | undefined {
  if (!settings?.api_url) return undefined;
  const keys = Object.keys(remoteKeys) as (keyof RemoteSettings)[];
  return Object.fromEntries(keys.map((key) => [key, settings[key]])) as RemoteSettings;
}

/** The settings that a reload cannot change. */
export function fixedAgentSettingsOf(settings: RemediationSettings | undefined): Record<string, unknown> {
  return {
    "the HAProxy agent's addresses": [settings?.enabled, settings?.listen_tcp, settings?.listen_unix],
    "the HAProxy agent's API": [
      remoteSettingsOf(settings),
      settings?.clean_ip_cache_duration,
      settings?.bad_ip_cache_duration,
    ],
    signing_key_path: settings?.signing_key_path,
  };
}
