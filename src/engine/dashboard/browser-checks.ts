import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { refuse } from '../../api/refusal.js';
import type { Config } from '../../config/config.js';
import { PLAIN_STYLE } from './answer.js';

const PLAIN_STYLE_HASH = createHash('sha256').update(PLAIN_STYLE).digest('base64');

/** On every answer, refusals included. */
export const SECURITY_HEADERS = {
  'content-security-policy': `default-src 'none'; script-src 'self'; style-src 'self' 'sha256-${PLAIN_STYLE_HASH}'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'`,
  'x-frame-options': 'DENY',
  'x-content-type-options': 'nosniff',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/;
const SECRET = /^[\da-f]{64}$/;

function isEncrypted({ socket }: IncomingMessage): boolean {
  return 'encrypted' in socket;
}

export function isSecret(text: string | null | undefined): text is string {
  return SECRET.test(text ?? '');
}

/** Anyone can point a name of theirs at this machine (DNS rebinding), but not an address, nor a certified name. */
export function isOwnHost(request: IncomingMessage, { dashboard, api }: Config): boolean {
  const [, ipv6, name = ipv6] = HOST.exec(request.headers.host?.toLowerCase() ?? '') ?? [];
  const known = ['localhost', api.server.listen_uri?.host, dashboard.url && new URL(dashboard.url).hostname];
  return name !== undefined && (isIP(name) > 0 || known.includes(name) || isEncrypted(request));
}

/** SameSite lets in other ports and subdomains. The origin does not, and no form can send JSON. */
export function checkWrite(request: IncomingMessage, { dashboard }: Config): void {
  const { origin, host = '', 'content-type': type = '' } = request.headers;
  const own = `${isEncrypted(request) ? 'https' : 'http'}://${host.toLowerCase()}`;
  if (!origin || ![own, dashboard.url].includes(origin))
    refuse(403, "this request does not come from the dashboard's page; behind a proxy, set dashboard.url");
  if (!/^application\/json\s*(?:;|$)/i.test(type)) refuse(415, 'the content type must be application/json');
}

/** Browsers share cookies between the ports of a host, so each address of a Weir has a name of its own. */
function cookieName({ headers }: IncomingMessage, { dashboard }: Config): string {
  const place = `${dashboard.url ?? ''} ${headers.host?.toLowerCase()}`;
  return `weir_${createHash('sha256').update(place).digest('hex').slice(0, 12)}`;
}

export function sessionOf(request: IncomingMessage, config: Config): string | undefined {
  const start = `${cookieName(request, config)}=`;
  const cookie = request.headers.cookie?.split(/;\s*/).find((pair) => pair.startsWith(start));
  return [cookie?.slice(start.length)].find(isSecret);
}

export function sessionCookie(
  request: IncomingMessage,
  config: Config,
  session: string,
  seconds: number,
): string {
  const secure = isEncrypted(request) || config.dashboard.url?.startsWith('https:') ? '; Secure' : '';
  return `${cookieName(request, config)}=${session}; Path=/dashboard; Max-Age=${seconds}; HttpOnly; SameSite=Strict${secure}`;
}
