import { basename } from 'node:path';
import type { z } from 'zod';
import { filledText, flag, list, millis, oneOf, section, text, wholeNumber } from '../yaml/schema.js';
import { checkLogin } from './remediation-schema.js';
import { remoteKeys } from './remote-schema.js';

const MAX_SCRIPTS = 32;
const MAX_CONCURRENCY = 64;
const SECOND = 1000;
const HOUR = 3600 * SECOND;
export const ENDLESS = -1;

const patience = millis.refine((value) => value > 0 && value <= 24 * HOUR, 'must be above 0 and at most 24h');
const { stream_mode: _, ...feedKeys } = remoteKeys;

/** The keys of CrowdSec's custom bouncer, and from `name` on Weir's own. */
export const scriptKeys = {
  ...feedKeys,
  bin_path: filledText.optional(),
  bin_args: list(text),
  feed_via_stdin: flag.default(false),
  total_retries: wholeNumber(ENDLESS).default(0),
  cache_retention_duration: millis.optional(),
  name: filledText.optional(),
  builtin: oneOf('nftables').optional(),
  types: list(text),
  concurrency: wholeNumber(1, MAX_CONCURRENCY).default(1),
  overtake_after: patience.default(5 * SECOND),
  timeout: patience.optional(),
};

// Nothing would start a script of the daemon again once it has been given up.
const givenScript = section({
  ...scriptKeys,
  api_url: scriptKeys.api_url.optional(),
  total_retries: wholeNumber(ENDLESS).default(ENDLESS),
});

type Given = z.output<typeof givenScript>;

export interface ScriptSettings extends Given {
  name: string;
  cache_retention_duration: number;
}

/** Fills in the defaults that depend on other keys. */
export function completeScript<T extends Given>(given: T, context: z.RefinementCtx): T & ScriptSettings {
  const { builtin, bin_path: path } = given;
  if ((builtin === undefined) === (path === undefined)) context.addIssue('give either bin_path or builtin');
  checkLogin(given, context);
  return {
    ...given,
    name: given.name ?? builtin ?? basename(path ?? ''),
    feed_via_stdin: given.feed_via_stdin || builtin !== undefined,
    cache_retention_duration: given.cache_retention_duration ?? (builtin ? 0 : 10 * SECOND),
  };
}

export const scriptsSchema = list(givenScript.transform(completeScript)).superRefine((scripts, context) => {
  if (scripts.length > MAX_SCRIPTS) context.addIssue(`there may be ${MAX_SCRIPTS} at most`);
  for (const [i, { name }] of scripts.entries()) {
    if (name && scripts.findIndex((other) => other.name === name) < i)
      context.addIssue({
        code: 'custom',
        path: [i],
        message: `an earlier script is called "${name}" too; give this one another name`,
      });
  }
});
