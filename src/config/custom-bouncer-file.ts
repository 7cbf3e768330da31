import type { z } from 'zod';
import { readWithOverlay, type Variables } from '../yaml/overlay.js';
import { ignored, section, validate } from '../yaml/schema.js';
import { bouncerOutputKeys } from './log-schema.js';
import { completeScript, scriptKeys } from './script-schema.js';
import { tolerated, type Warn } from './tolerance.js';

const customBouncerSchema = section({
  ...scriptKeys,
  ...bouncerOutputKeys(60_602),
  piddir: ignored,
  daemonize: ignored,
}).transform(completeScript);

export type CustomBouncerSettings = z.output<typeof customBouncerSchema>;

/** The YAML file of CrowdSec's custom bouncer. */
export function loadCustomBouncerFile(
  file: string,
  warn: Warn,
  variables: Variables = process.env,
): CustomBouncerSettings {
  return validate(
    tolerated(readWithOverlay(file, variables), customBouncerSchema, warn),
    customBouncerSchema,
  );
}
