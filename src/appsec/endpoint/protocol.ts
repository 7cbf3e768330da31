import type { Verdict } from '../inspector.js';
import type { HttpRequest } from '../request/request.js';

const PREFIX = 'x-crowdsec-appsec-';
const BAD_ESCAPE_IN_PATH = /^[^?]*%(?![\da-f]{2})/i;
const NO_BODY = Buffer.alloc(0);

/** What a bouncer's headers say. */
export interface Question {
  key: string | undefined;
  id: string | undefined;
  /** Without its body. Undefined if a required header is missing. */
  request: HttpRequest | undefined;
}

/** `rawHeaders` has names and values in turn. `ownVersion` is that of the bouncer's connection. */
export function questionOf(rawHeaders: readonly string[], ownVersion: string): Question {
  const told = new Map<string, string>();
  const headers: string[] = [];
  for (let i = 0; i + 1 < rawHeaders.length; i += 2) {
    const [name, value] = [rawHeaders[i] as string, rawHeaders[i + 1] as string];
    const key = name.toLowerCase();
    if (key.startsWith(PREFIX)) {
      const part = key.slice(PREFIX.length);
      if (!told.has(part)) told.set(part, value);
    } else if (key !== 'host' && key !== 'user-agent' && key[0] !== ':') headers.push(name, value);
  }
  const [host, userAgent] = [told.get('host'), told.get('user-agent')];
  if (host) headers.push('Host', host);
  if (userAgent) headers.push('User-Agent', userAgent);
  const [remoteAddress, uri, method] = [told.get('ip'), told.get('uri'), told.get('verb')];
  const protocol = protocolOf(told.get('http-version')) ?? `HTTP/${ownVersion}`;
  return {
    key: told.get('api-key'),
    id: told.get('transaction-id'),
    request:
      remoteAddress && uri && method
        ? { method, uri, protocol, remoteAddress, headers, body: NO_BODY }
        : undefined,
  };
}

function protocolOf(digits = ''): string | undefined {
  if (!/^\d\d$/.test(digits)) return undefined;
  return digits === '20' || digits === '30' ? `HTTP/${digits[0]}` : `HTTP/${digits[0]}.${digits[1]}`;
}

/** CrowdSec answers 500 for these, and leaves them to the bouncer's failure action. */
export function isMalformed({ uri }: HttpRequest): boolean {
  return uri.includes('%') && BAD_ESCAPE_IN_PATH.test(uri);
}

export function answerOf({ action, httpStatus }: Verdict): string {
  return `{"action":${JSON.stringify(action)},"http_status":${httpStatus}}`;
}
