import type { z } from 'zod';
import { flag, ignored, logLevel, oneOf, port, section, text, wholeNumber } from '../yaml/schema.js';

/** As in CrowdSec, 0 stands for the default. */
function limit(usual: number): z.ZodDefault<z.ZodType<number, string>> {
  return wholeNumber(0)
    .transform((value) => value || usual)
    .default(usual);
}

const sharedKeys = {
  log_dir: text.default('/var/log'),
  log_level: logLevel.default('info'),
  log_format: oneOf('text', 'json').default('text'),
  /** In MiB. */
  log_max_size: limit(500),
  log_max_files: limit(3),
  /** In days. */
  log_max_age: limit(28),
  compress_logs: flag.default(true),
};

const media = oneOf('stdout', 'file', 'syslog').default('stdout');

/** In the `common` section of config.yaml. */
export const logKeys = { log_media: media, ...sharedKeys };

export type LogSettings = z.output<z.ZodObject<typeof logKeys>>;

const bouncerLogKeys = {
  log_mode: media,
  ...sharedKeys,
  // CrowdSec's bouncers ship with these two, and read neither.
  log_compression: ignored,
  log_max_backups: ignored,
};

type BouncerOutputKeys = typeof bouncerLogKeys & {
  prometheus: z.ZodType<{ enabled: boolean; listen_addr: string; listen_port: number }>;
};

/** How a bouncer that runs by itself reports: its log and its metrics. */
export function bouncerOutputKeys(metricsPort: number): BouncerOutputKeys {
  const prometheus = section({
    enabled: flag.default(false),
    listen_addr: text.default('127.0.0.1'),
    listen_port: port.default(metricsPort),
  }).prefault({});
  return { ...bouncerLogKeys, prometheus };
}

export const ignoredBouncerOutputKeys = Object.fromEntries(
  Object.keys(bouncerOutputKeys(0)).map((key) => [key, ignored]),
) as Record<keyof BouncerOutputKeys, typeof ignored>;

export function logSettingsOf(bouncer: z.output<z.ZodObject<typeof bouncerLogKeys>>): LogSettings {
  return { ...bouncer, log_media: bouncer.log_mode };
}
