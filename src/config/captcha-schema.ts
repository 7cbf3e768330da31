import type { z } from 'zod';
import { Duration } from '../time/duration.js';
import { flag, oneOf, parsed, section, text, wholeNumber } from '../yaml/schema.js';

const MINUTE = 60_000;
const MAX_TIMEOUT = 5 * MINUTE;
const DEFAULT_TIMEOUT = 5000;
export const MIN_SIGNING_KEY_BYTES = 32;

/** In milliseconds. The bouncers write some durations as a bare number of seconds. */
export const secondsOrDuration = parsed('a number of seconds, or a duration such as 90s', (input) => {
  const value = Duration.parseWithDays(/^\d+$/.test(input) ? `${input}s` : input);
  return value && value.nanos >= 0 ? value.millis : undefined;
});

const lifetime = secondsOrDuration.refine((millis) => millis >= 1000, 'must be a second or longer');
const webAddress = parsed('an http or https URL', (url) =>
  URL.canParse(url) && /^https?:/i.test(url) ? url : undefined,
);

export const captchaSchema = section({
  provider: oneOf('pow', 'hcaptcha', 'recaptcha', 'turnstile', 'none').optional(),
  site_key: text.default(''),
  secret_key: text.default(''),
  signing_key: text
    .refine((key) => Buffer.byteLength(key) >= MIN_SIGNING_KEY_BYTES, {
      error: `must be ${MIN_SIGNING_KEY_BYTES} bytes or longer`,
    })
    .optional(),
  fallback_remediation: oneOf('ban', 'allow').default('ban'),
  timeout: secondsOrDuration
    .transform((millis) => Math.min(millis || DEFAULT_TIMEOUT, MAX_TIMEOUT))
    .default(DEFAULT_TIMEOUT),
  pending_ttl: lifetime.default(30 * MINUTE),
  passed_ttl: lifetime.default(24 * 60 * MINUTE),
  cookie: section({
    secure: oneOf('auto', 'always', 'never').default('auto'),
    http_only: flag.default(true),
  }).prefault({}),
  difficulty: wholeNumber(1, 26).default(19),
  template_path: text.optional(),
  script_url: webAddress.optional(),
  verify_url: webAddress.optional(),
}).superRefine(({ provider, ...keys }, context) => {
  const complain = (key: string, message: string): void =>
    context.addIssue({ code: 'custom', path: [key], message });
  if (!provider && keys.site_key) complain('provider', 'this key is required beside a site_key');
  if (!provider || provider === 'pow' || provider === 'none') return;
  for (const key of ['site_key', 'secret_key'] as const)
    if (!keys[key]) complain(key, `this key is required for ${provider}`);
});

export type CaptchaSettings = z.output<typeof captchaSchema>;
