import type { z } from 'zod';
import { faultOfNatsSettings, natsKeys, natsName } from '../../config/nats-schema.js';
import type { Place } from '../../yaml/place.js';
import { text } from '../../yaml/schema.js';

const SUBJECT = /^(?:(?:[^\s.*>]+|\*)\.)*(?:[^\s.*>]+|\*|>)$/;

export const keys = {
  ...natsKeys,
  subject: text
    .max(255, 'must be at most 255 characters')
    .regex(SUBJECT, 'must be a subject such as logs.ssh.>'),
  stream: natsName.optional(),
  consumer: natsName.optional(),
  queue_group: natsName.optional(),
};

export type NatsSourceSettings = z.output<z.ZodObject<typeof keys>>;

/** Checks what depends on more than one key. */
export function checkSettings(settings: NatsSourceSettings, place: Place): void {
  const fault = faultOfNatsSettings(settings);
  if (fault) place.fail(fault);
  if (settings.consumer && !settings.stream) place.at('consumer').fail('consumer needs stream');
  if (settings.queue_group && settings.stream)
    place.at('queue_group').fail('queue_group is for core NATS, so it cannot go with stream');
}
