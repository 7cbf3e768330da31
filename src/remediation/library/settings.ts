import { z } from 'zod';
import { isApiUrl } from '../../config/credentials.js';
import { section } from '../../yaml/schema.js';
import { Ranking } from '../ranking.js';
import { durationFrom, file, name, readOptions } from './option-reader.js';
import type { BouncerLogger, BouncerOptions } from './types.js';

const MIN_CENTRAL_MILLIS = 600_000;
const MAX_INSPECTED_KIB = 100 * 1024;
const LOCAL_KEYS = [
  'api_key',
  'cert_path',
  'key_path',
  'origins',
  'scenarios_containing',
  'scenarios_not_containing',
] as const;

const names = z.array(name).readonly().optional();
const apiUrl = z.string().refine(isApiUrl, 'expected an http or https URL, or the path of a socket');
const apiKey = z
  .string()
  .trim()
  .regex(/^[ -~]+$/, 'expected one line of ASCII');
const namespace = z
  .string()
  .regex(/^[\w-]{1,64}$/, 'expected up to 64 letters, digits, "-" and "_"')
  .default('weir');

function serverUrl(form: RegExp, example: string): z.ZodString {
  return z.string().refine((url) => form.test(url) && URL.canParse(url), `expected a URL such as ${example}`);
}

const cacheSchema = z.discriminatedUnion(
  'type',
  [
    section({ type: z.literal('memory') }),
    section({ type: z.literal('disk'), path: name, namespace }),
    section({
      type: z.literal('redis'),
      url: serverUrl(/^rediss?:\/\/[^/]+(?:\/\d*)?$/, 'redis://127.0.0.1:6379/0'),
      namespace,
    }),
    section({
      type: z.literal('memcached'),
      url: serverUrl(/^memcached:\/\/[^/@,]+\/?$/, 'memcached://127.0.0.1:11211, without a password'),
      namespace,
    }),
  ],
  { error: 'expected an object whose type is memory, disk, redis or memcached' },
);

const keys = {
  api_url: apiUrl.optional(),
  api_key: apiKey.optional(),
  cert_path: file.optional(),
  key_path: file.optional(),
  ca_cert_path: file.optional(),
  insecure_skip_verify: z.boolean().default(false),
  origins: names,
  scenarios_containing: names,
  scenarios_not_containing: names,
  central: section({
    url: apiUrl,
    login: name,
    password: name,
    scenarios: names,
    community: z.boolean().default(true),
    blocklists: z.boolean().default(true),
  }).optional(),
  stream_mode: z.boolean().default(true),
  update_frequency: durationFrom('10ms').optional(),
  retry_initial_connect: z.boolean().default(false),
  clean_ip_cache_duration: durationFrom('1s').optional(),
  bad_ip_cache_duration: durationFrom('1s').optional(),
  lookup_timeout: durationFrom('1ms', '30s').optional(),
  cache: cacheSchema.default({ type: 'memory' }),
  remediation_weights: z.record(name, z.int().min(0)).optional(),
  ordered_remediations: names,
  fallback_remediation: name.optional(),
  bouncing_level: z.enum(['normal_bouncing', 'flex_bouncing', 'bouncing_disabled']).optional(),
  geolocation: section({ database_path: file }).optional(),
  appsec_url: apiUrl.optional(),
  appsec_api_key: apiKey.optional(),
  appsec_timeout: durationFrom('1ms', '30s').default(400),
  appsec_fallback_remediation: z.enum(['allow', 'bypass', 'captcha', 'ban']).default('captcha'),
  appsec_max_body_size_kb: z.int().min(1).max(MAX_INSPECTED_KIB).default(1024),
  appsec_body_size_exceeded_action: z.enum(['headers_only', 'block', 'allow']).default('headers_only'),
  logger: z.custom<BouncerLogger>(isLogger, 'expected an object with the methods info and warn').optional(),
} satisfies { [Key in keyof Required<BouncerOptions>]: z.ZodType };

export type Settings = z.output<z.ZodObject<typeof keys>>;

function isLogger(value: unknown): boolean {
  const { info, warn } = (value ?? {}) as Partial<BouncerLogger>;
  return typeof info === 'function' && typeof warn === 'function';
}

/** The first choice that does not go with the others. */
function conflictIn(settings: Settings): string | undefined {
  const { api_url, api_key, cert_path, key_path, central, stream_mode, update_frequency, cache } = settings;
  const localKey = LOCAL_KEYS.find((key) => settings[key] !== undefined);
  if (api_url && central) return 'give api_url or central, not both';
  if (!api_url && localKey) return `${localKey} needs api_url`;
  if (!api_url && !stream_mode) return 'stream_mode: false needs api_url';
  if (!api_url && !central && cache.type === 'memory')
    return 'give api_url, central, or a cache that another process fills';
  if (!cert_path !== !key_path) return 'cert_path and key_path go together';
  if (api_url && !api_key === !cert_path) return 'api_url needs either api_key, or cert_path and key_path';
  if (central && (update_frequency ?? Infinity) < MIN_CENTRAL_MILLIS)
    return 'update_frequency: a central API is pulled from at most every 10m';
  if (settings.appsec_url && !api_key && !settings.appsec_api_key)
    return 'appsec_url needs api_key or appsec_api_key';
  if (!new Ranking(settings).hasKnownFallback)
    return 'fallback_remediation: expected allow, or a remediation that is in the order or has a weight';
  return undefined;
}

const schema = section(keys).check(({ value, issues }) => {
  const message = issues.length === 0 && conflictIn(value);
  if (message) issues.push({ code: 'custom', input: undefined, message });
});

export function settingsOf(options: BouncerOptions): Settings {
  return readOptions('createBouncer', schema, options);
}
