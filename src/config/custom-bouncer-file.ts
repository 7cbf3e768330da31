import type { z } from 'zod';
import { readWithOverlay, type Variables } from '../yaml/overlay.js';
import { flag, ignored, logLevel, oneOf, port, section, text, validate } from '../yaml/schema.js';
import { completeScript, scriptKeys } from './script-schema.js';
import { tolerated, type Warn } from './tolerance.js';

const customBouncerSchema = section({
  ...scriptKeys,
  log_level: logLevel.default('info'),
  log_format: oneOf('text', 'json').default('text'),
  prometheus: section({
    enabled: flag.default(false),
    listen_addr: text.default('127.0.0.1'),
    listen_port: port.default(60_602),
  }).prefault({}),
  piddir: ignored,
  daemonize: ignored,
  log_mode: ignored,
  log_dir: ignored,
  log_compression: ignored,
  compress_logs: ignored,
  log_max_size: ignored,
  log_max_files: ignored,
  log_max_backups: ignored,
  log_max_age: ignored,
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
