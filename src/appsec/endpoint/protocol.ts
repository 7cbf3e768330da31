import type { Verdict } from '../inspector.js';
import type { HttpRequest } from '../request/request.js';

const PARTS = ['Api-Key', 'Ip', 'Uri', 'Verb', 'Host', 'User-Agent', 'Http-Version', 'Transaction-Id'];
/** In the usual spelling too, which spares lowering each name of each request. */
const PART_OF_HEADER = new Map(
  PARTS.map((part) => `X-Crowdsec-Appsec-${part}`).flatMap((name, i) => [
    [name, i],
    [name.toLowerCase(), i],
  ]),
);
const NOT_THE_CLIENTS = /^(?:x-crowdsec-appsec-|host$|user-agent$|:)/i;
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
  const told: (string | undefined)[] = PARTS.map(() => undefined);
  const headers: string[] = [];
  for (let i = 0; i + 1 < rawHeaders.length; i += 2) {
    const name = rawHeaders[i] as string;
    const value = rawHeaders[i + 1] as string;
    if (!NOT_THE_CLIENTS.test(name)) headers.push(name, value);
    else {
      const part = PART_OF_HEADER.get(name) ?? PART_OF_HEADER.get(name.toLowerCase());
      if (part !== undefined) told[part] ??= value;
    }
  }
  const [key, remoteAddress, uri, method, host, userAgent, version, id] = told;
  if (!remoteAddress || !uri || !method) return { key, id, request: undefined };
  if (host) headers.push('Host', host);
  if (userAgent) headers.push('User-Agent', userAgent);
  const protocol = (version && protocolOf(version)) || `HTTP/${ownVersion}`;
  return { key, id, request: { method, uri, protocol, remoteAddress, headers, body: NO_BODY } };
}

function protocolOf(digits: string): string | undefined {
  if (!/^\d\d$/.test(digits)) return undefined;
  return digits === '20' || digits === '30' ? `HTTP/${digits[0]}` : `HTTP/${digits[0]}.${digits[1]}`;
}

/** CrowdSec answers 500 for these, and leaves them to the bouncer's failure action. */
export function isMalformed({ uri }: HttpRequest): boolean {
  return uri.includes('%') && BAD_ESCAPE_IN_PATH.test(uri);
}

export interface Answer {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** Nearly all requests get one and the same verdict. */
const answers = new WeakMap<Verdict, Answer>();

export function answerOf(verdict: Verdict): Answer {
  const known = answers.get(verdict);
  if (known) return known;
  const body = JSON.stringify({ action: verdict.action, http_status: verdict.httpStatus });
  const headers = { 'content-type': 'application/json', 'content-length': String(Buffer.byteLength(body)) };
  const answer = { status: verdict.bouncerStatus, headers, body };
  answers.set(verdict, answer);
  return answer;
}

const UNREADABLE_BODY = JSON.stringify({ action: 'ban', http_status: 400 });
/** A proxy takes bytes in a header that Node does not. To a bouncer a 400 is a failure, which most let through. */
export const UNREADABLE_ANSWER = [
  'HTTP/1.1 403 Forbidden',
  'Connection: close',
  'Content-Type: application/json',
  `Content-Length: ${UNREADABLE_BODY.length}`,
  '',
  UNREADABLE_BODY,
].join('\r\n');

export function refusalOf(status: number): Answer {
  return { status, headers: { 'content-length': '0' }, body: '' };
}
