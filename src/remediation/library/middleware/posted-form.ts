import type { IncomingMessage } from 'node:http';
import { isBodyTaken, peekedBody } from './peeked-body.js';

/** Several times the longest answer of a provider. */
export const MAX_FORM_BYTES = 32 * 1024;
const FORM_MILLIS = 10_000;
const FORM_TYPE = /^application\/x-www-form-urlencoded/i;

/** The body, if a challenge page could have posted it. It stays there for the application to read. */
export async function postedForm(request: IncomingMessage): Promise<URLSearchParams | undefined> {
  const { method, headers, body } = request as IncomingMessage & { body?: unknown };
  const length = Number(headers['content-length']);
  const isForm = method === 'POST' && FORM_TYPE.test(headers['content-type'] ?? '');
  if (!isForm || !(length > 0 && length <= MAX_FORM_BYTES)) return undefined;
  if (!isBodyTaken(request))
    return new URLSearchParams((await peekedBody(request, length, FORM_MILLIS))?.toString());
  // A body parser came first.
  if (typeof body === 'string' || Buffer.isBuffer(body)) return new URLSearchParams(body.toString());
  return new URLSearchParams(Object.entries(body ?? {}).filter(([, value]) => typeof value === 'string'));
}
