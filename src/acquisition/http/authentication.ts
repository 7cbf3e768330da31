import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { HttpSettings } from './settings.js';

export type Authenticator = (headers: IncomingHttpHeaders) => boolean;

export function createAuthenticator({ auth_type, basic_auth, headers }: HttpSettings): Authenticator {
  // Only clients with a certificate from ca_cert get past the handshake.
  if (auth_type === 'mtls') return () => true;
  if (auth_type === 'basic_auth') {
    const matches = secretMatcher(`${basic_auth?.username}:${basic_auth?.password}`);
    return ({ authorization = '' }) =>
      matches(Buffer.from(/^basic +(\S+)$/i.exec(authorization)?.[1] ?? '', 'base64'));
  }
  const wanted = Object.entries(headers).map(
    ([name, value]) => [name.toLowerCase(), secretMatcher(value)] as const,
  );
  // All are compared before any is judged, so that the time taken does not tell which one was wrong.
  return (sent) =>
    wanted.map(([name, matches]) => matches(Buffer.from(String(sent[name] ?? ''), 'latin1'))).every(Boolean);
}

/** Compares digests, which hides the length of the secret too. */
function secretMatcher(secret: string): (sent: Buffer) => boolean {
  const digest = (bytes: Buffer): Buffer => createHash('sha256').update(bytes).digest();
  const expected = digest(Buffer.from(secret));
  return (sent) => timingSafeEqual(digest(sent), expected);
}
