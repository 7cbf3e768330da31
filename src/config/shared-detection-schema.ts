import type { z } from 'zod';
import { flag, millis, section, text, wholeNumber } from '../yaml/schema.js';
import { faultOfNatsSettings, natsKeys, natsName } from './nats-schema.js';

export const MAX_PARTITIONS = 256;
export const MAX_AGENT_NAME_LENGTH = 255;

export const sharedDetectionSchema = section({
  ...natsKeys,
  publish: flag.default(true),
  detect: flag.default(false),
  fleet: natsName.default('weir'),
  agent_name: text
    .min(1, 'must not be empty')
    .max(MAX_AGENT_NAME_LENGTH, `must be at most ${MAX_AGENT_NAME_LENGTH} characters`)
    .optional(),
  partitions: wholeNumber(1, MAX_PARTITIONS).default(16),
  max_spool_mb: wholeNumber(1, 1024).default(64),
  max_stream_mb: wholeNumber(1, 1_048_576).default(1024),
  replicas: wholeNumber(1, 5).default(1),
  lease_duration: millis
    .refine((value) => value >= 500 && value <= 600_000, 'must be from 500ms to 10m')
    .default(10_000),
  straggler_wait: millis.refine((value) => value <= 20_000, 'must be at most 20s').default(5000),
}).superRefine((settings, context) => {
  const message =
    settings.publish || settings.detect ? faultOfNatsSettings(settings) : 'turn on publish, detect or both';
  if (message) context.addIssue({ code: 'custom', message });
});

export type SharedDetectionSettings = z.output<typeof sharedDetectionSchema>;
