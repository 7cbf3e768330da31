import type { z } from 'zod';
import { dataSchema } from '../../rules/data-files.js';
import {
  filledText,
  flag,
  ignored,
  list,
  logLevel,
  oneOf,
  section,
  text,
  wholeNumber,
} from '../../yaml/schema.js';
import { ALLOW } from '../inspector.js';

export const STATUS_RANGE = [200, 599] as const;

const status = wholeNumber(...STATUS_RANGE);
/** Any name will do, but a bouncer would not know `Ban` for a ban. */
const action = filledText.transform((name) =>
  /^(?:allow|ban|captcha)$/i.test(name) ? name.toLowerCase() : name,
);
const hookSchema = section({
  filter: text.default(''),
  apply: list(text),
  on_success: oneOf('continue', 'break').default('continue'),
});
const hooks = list(hookSchema);
const requestHooks = { pre_eval: hooks, post_eval: hooks, on_match: hooks };
const options = section({
  disable_body_inspection: flag.default(false),
  request_body_in_memory_limit: ignored,
}).prefault({});
const band = section({
  rules: list(filledText),
  options,
  variables_tracking: list(text),
  ...requestHooks,
}).prefault({});

/** A file of `appsec-configs/`. */
export const configSchema = section({
  name: text.default(''),
  log_level: logLevel.optional(),
  data: dataSchema,
  inband_rules: list(filledText),
  outofband_rules: list(filledText),
  default_remediation: action.default('ban'),
  default_pass_action: action.default(ALLOW),
  blocked_http_code: status.default(403),
  passed_http_code: status.default(200),
  user_blocked_http_code: status.default(403),
  user_passed_http_code: status.default(200),
  inband_options: options,
  outofband_options: options,
  variables_tracking: list(text),
  on_load: hooks,
  ...requestHooks,
  inband: band,
  outofband: band,
});

export type ConfigSpec = z.output<typeof configSchema>;
export type HookSpec = z.output<typeof hookSchema>;
