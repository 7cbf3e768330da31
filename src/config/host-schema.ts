import type { z } from 'zod';
import { attempt, type YamlDocument } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';
import { flag, ignored, millis, oneOf, section, text, validate } from '../yaml/schema.js';
import { captchaSchema } from './captcha-schema.js';
import { tolerated, type Warn } from './tolerance.js';

export const MAX_HOSTS = 100_000;
const MAX_PATTERN_LENGTH = 255;

const pattern = text
  .max(MAX_PATTERN_LENGTH, `must be ${MAX_PATTERN_LENGTH} characters or shorter`)
  .regex(/^(?:[^\s/[\]]|\[[^\s/[\]]+\])+$/, 'must be a host name, or a pattern such as *.example.com');

/** `allow` keeps the result of the decisions. */
export const failureAction = oneOf('allow', 'captcha', 'ban');
export const largeBodyAction = oneOf('partial', 'block');

export const hostSchema = section({
  host: pattern,
  ban: section({ contact_us_url: text.max(2000).default(''), template_path: text.optional() }).optional(),
  captcha: captchaSchema.optional(),
  appsec: section({
    enabled: flag.default(true),
    source: text.optional(),
    url: text.optional(),
    api_key: text.optional(),
    timeout: millis.optional(),
    always_send: flag.default(false),
    failure_action: failureAction.optional(),
    body_size_exceeded_action: largeBodyAction.optional(),
  }).optional(),
  log_level: ignored,
});

export type HostSettings = z.output<typeof hostSchema>;

/** A host as written for the SPOA bouncer, which runs on with a broken captcha block and uses its fallback. */
export function toleratedHost(written: YamlDocument, warn: Warn): HostSettings {
  const { value, place } = tolerated(written, hostSchema, warn);
  if (!isYamlMap(value) || !value.captcha) return validate({ value, place }, hostSchema);
  const { captcha: block, ...rest } = value;
  const host = validate({ value: rest, place }, hostSchema);
  const fallback = isYamlMap(block) && block.fallback_remediation === 'allow' ? 'allow' : 'ban';
  const captcha = attempt(
    () => validate({ value: block, place: place.at('captcha') }, captchaSchema),
    ({ message }) => warn(`${message}; a captcha on ${host.host} becomes ${fallback}`),
  );
  return {
    ...host,
    captcha: captcha ?? captchaSchema.parse({ provider: 'none', fallback_remediation: fallback }),
  };
}
