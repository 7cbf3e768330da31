import type { IncomingMessage } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import type { InspectedRequest } from '../types.js';
import { isBodyTaken, peekedBody } from './peeked-body.js';

/** For as much of a body as is inspected. */
export const BODY_MILLIS = 60_000;

/** Express takes the path that a middleware is mounted at out of `url`. */
export function urlOf(request: IncomingMessage): string {
  return (request as { originalUrl?: string }).originalUrl ?? request.url ?? '';
}

/** HTTP/2 has the request line among its headers, and another name for Host. */
function headersOf({ rawHeaders, httpVersionMajor }: IncomingMessage): readonly string[] {
  if (httpVersionMajor < 2) return rawHeaders;
  return rawHeaders.flatMap((name, i) => {
    if (i % 2 === 1 || (name.startsWith(':') && name !== ':authority')) return [];
    return [name === ':authority' ? 'host' : name, rawHeaders[i + 1] as string];
  });
}

function hasBody(request: IncomingMessage): boolean {
  const { 'content-length': length, 'transfer-encoding': encoding } = request.headers;
  if (encoding !== undefined) return true;
  if (length !== undefined) return Number(length) > 0;
  return (request as unknown as Partial<Http2ServerRequest>).stream?.endAfterHeaders === false;
}

function formFields(value: unknown, name: string): [string, string][] {
  if (typeof value !== 'object' || value === null) return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, inner]) => {
    const suffix = Array.isArray(value) ? '' : `[${key}]`;
    return formFields(inner, name ? name + suffix : key);
  });
}

/** What a body parser has left, written out again. */
function rebuiltBody({ headers, body }: IncomingMessage & { body?: unknown }): Uint8Array | undefined {
  if (body === undefined || body instanceof Uint8Array) return body;
  if (typeof body === 'string') return Buffer.from(body);
  const isForm = /urlencoded/i.test(headers['content-type'] ?? '');
  return Buffer.from(isForm ? String(new URLSearchParams(formFields(body, ''))) : JSON.stringify(body));
}

/** It holds one byte more than `maxBodyBytes` at most. Undefined if the client has gone, or is too slow. */
export async function inspectedRequest(
  request: IncomingMessage,
  address: string,
  maxBodyBytes: number,
): Promise<InspectedRequest | undefined> {
  const { method = 'GET', httpVersion, headers } = request;
  const head = { address, method, url: urlOf(request), httpVersion, rawHeaders: headersOf(request) };
  if (!hasBody(request)) return head;
  if (Number(headers['content-length']) > maxBodyBytes) return { ...head, body: 'too large' };
  if (isBodyTaken(request)) return { ...head, body: rebuiltBody(request) };
  const body = await peekedBody(request, maxBodyBytes + 1, BODY_MILLIS);
  return body && { ...head, body };
}
