import type { z } from 'zod';
import { filledText, section, text } from '../yaml/schema.js';

const SERVER = /^(?:(?:nats|tls):\/\/)?(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i;
const MAX_SERVERS = 32;

/** A name that NATS takes for a stream, a consumer or one token of a subject. */
export const natsName = text.regex(/^[\w-]{1,64}$/, 'must be 1 to 64 letters, digits, - or _');

/** How to reach NATS, for shared detection and for `source: nats`. */
export const natsKeys = {
  // The message does not repeat the address, which may hold a password.
  servers: text
    .regex(SERVER, 'must be such as nats://10.0.0.5:4222; credentials have keys of their own')
    .array()
    .min(1, 'must name a server')
    .max(MAX_SERVERS, `must name at most ${MAX_SERVERS} servers`)
    .default(() => ['nats://127.0.0.1:4222']),
  user: filledText.optional(),
  password: filledText.optional(),
  token: filledText.optional(),
  creds_path: filledText.optional(),
  nkey_path: filledText.optional(),
  tls: section({
    ca_cert_path: filledText.optional(),
    cert_path: filledText.optional(),
    key_path: filledText.optional(),
  }).optional(),
};

export type NatsSettings = z.output<z.ZodObject<typeof natsKeys>>;

/** Checks what depends on more than one key. */
export function faultOfNatsSettings(settings: NatsSettings): string | undefined {
  const { user, password, token, creds_path: creds, nkey_path: nkey, tls } = settings;
  if (!user !== !password) return 'user and password go together';
  if (!tls?.cert_path !== !tls?.key_path) return 'tls.cert_path and tls.key_path go together';
  if ([user, token, creds, nkey].filter(Boolean).length > 1)
    return 'set only one of user, token, creds_path and nkey_path';
  return undefined;
}
