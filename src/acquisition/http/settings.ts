import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { z } from 'zod';
import { MIB } from '../../text/text-file.js';
import type { Place } from '../../yaml/place.js';
import {
  endpoint,
  filledText,
  ignored,
  millis,
  oneOf,
  section,
  text,
  textMap,
  wholeNumber,
} from '../../yaml/schema.js';

export const keys = {
  listen_addr: endpoint.optional(),
  listen_socket: filledText.optional(),
  path: text.startsWith('/', 'must start with /').default('/'),
  auth_type: oneOf('basic_auth', 'headers', 'mtls'),
  basic_auth: section({ username: filledText, password: filledText }).optional(),
  headers: textMap.default({}),
  tls: section({
    server_cert: filledText,
    server_key: filledText,
    ca_cert: filledText.optional(),
    insecure_skip_verify: ignored,
  }).optional(),
  max_body_size: wholeNumber(1, 1024 * MIB).default(16 * MIB),
  timeout: millis.optional(),
  custom_status_code: wholeNumber(200, 599).default(200),
  custom_headers: textMap.default({}),
};

export type HttpSettings = z.output<z.ZodObject<typeof keys>>;

/** Checks what depends on more than one key. */
export function checkSettings(settings: HttpSettings, place: Place): void {
  const needs = (what: string): never =>
    place.at('auth_type').fail(`"auth_type: ${settings.auth_type}" needs ${what}`);
  if (!settings.listen_addr && !settings.listen_socket) place.fail('set listen_addr, listen_socket or both');
  if (settings.auth_type === 'basic_auth' && !settings.basic_auth)
    needs('basic_auth.username and basic_auth.password');
  if (settings.auth_type === 'mtls' && !settings.tls?.ca_cert) needs('tls.ca_cert');
  if (settings.auth_type === 'headers') {
    // An empty value is what an unset $VARIABLE leaves behind, and anyone can send it.
    const values = Object.values(settings.headers);
    if (values.length === 0 || values.includes('')) needs('headers, each with a value');
  }
  for (const key of ['headers', 'custom_headers'] as const) {
    for (const [name, value] of Object.entries(settings[key])) {
      try {
        validateHeaderName(name);
        validateHeaderValue(name, value);
      } catch {
        place.at(key, name).fail(`the header "${name}" holds a character that HTTP does not allow`);
      }
    }
  }
}
