import { z } from 'zod';
import { captchaSchema } from '../../../config/captcha-schema.js';
import { network, section } from '../../../yaml/schema.js';
import { durationFrom, file, readOptions } from '../option-reader.js';
import type { CaptchaOptions, MiddlewareOptions } from '../types.js';

const text = z.string().optional();

/** The values are checked as the HAProxy agent's are, which come from YAML as texts. */
const captchaKeys = {
  provider: text,
  site_key: text,
  secret_key: text,
  signing_key: text,
  difficulty: z.int().transform(String).optional(),
  passed_ttl: durationFrom('1s', '365d')
    .transform((millis) => `${millis}ms`)
    .optional(),
  template_path: file.optional(),
  script_url: text,
  verify_url: text,
} satisfies Record<keyof CaptchaOptions, z.ZodType>;

const keys = {
  trusted_proxies: z.array(network).optional(),
  ban: section({ contact_us_url: z.string().default(''), template_path: file.optional() }).prefault({}),
  captcha: section(captchaKeys)
    .prefault({})
    .transform((written): z.input<typeof captchaSchema> => written)
    .pipe(captchaSchema),
} satisfies Record<keyof MiddlewareOptions, z.ZodType>;

export type GateSettings = z.output<z.ZodObject<typeof keys>>;

export function gateSettingsOf(caller: string, options: MiddlewareOptions): GateSettings {
  return readOptions(caller, section(keys), options);
}
