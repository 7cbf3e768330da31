import { decodeFile, detectEncoding } from '../text/encoding.js';
import { UserError } from '../text/user-error.js';
import { bytesOf, trimmed } from './byte-strings.js';
import { halvesOf } from './request/fields.js';
import type { HttpRequest } from './request/request.js';

const REQUEST_LINE = /^([A-Za-z_-]+) (\S.*?)(?: (HTTP\/[\d.]+))?$/s;
const HEADER = /^[\w!#$%&'*+.^`|~-]+:/;

/** A request as it is sent, or as it is written in an editor: with any line ends, and with no need for a length. */
export function parseRequestFile(content: Buffer, name: string, remoteAddress: string): HttpRequest {
  const saved = bytesIn(content);
  const bytes = saved.includes('\n') ? saved : saved.replaceAll('\r', '\n');
  let at = 0;
  let number = 0;
  const nextLine = (): string | undefined => {
    if (at >= bytes.length) return undefined;
    const end = bytes.indexOf('\n', at) + 1 || bytes.length;
    const line = bytes.slice(at, end).replace(/\r?\n?$/, '');
    at = end;
    number++;
    return line;
  };
  const fail = (cause: string): never => {
    throw new UserError(`${name}:${Math.max(number, 1)}: ${cause}`);
  };
  let first = nextLine();
  while (first !== undefined && trimmed(first) === '') first = nextLine();
  const [, method = '', uri = '', protocol = 'HTTP/1.1'] =
    REQUEST_LINE.exec(trimmed(first ?? '')) ??
    fail('expected a request line such as "GET /index.html HTTP/1.1"');
  const fields: string[][] = [];
  for (let line = nextLine(); line !== undefined && trimmed(line) !== ''; line = nextLine()) {
    if (!HEADER.test(line))
      fail('expected a header such as "Host: example.com", or an empty line before the body');
    fields.push(halvesOf(line, ':').map(trimmed));
  }
  const header = (key: string): string => fields.find(([field]) => field?.toLowerCase() === key)?.[1] ?? '';
  const rest = bytes.slice(at);
  const body = /chunked/i.test(header('transfer-encoding'))
    ? (unchunked(rest) ?? fail('the body after this line is not in chunks, though Transfer-Encoding says so'))
    : withoutFinalNewlines(rest, Number(header('content-length') || Number.NaN));
  return { method, uri, protocol, remoteAddress, headers: fields.flat(), body: Buffer.from(body, 'latin1') };
}

/** An editor's UTF-16 and byte-order mark are no part of the request. Other bytes stay as they are. */
function bytesIn(content: Buffer): string {
  if (detectEncoding(content).encoding !== 'utf8') return bytesOf(decodeFile(content));
  return content.toString('latin1').replace(/^\xef\xbb\xbf/, '');
}

/** Unless the stated length counts them. */
function withoutFinalNewlines(body: string, length: number): string {
  let end = body.length;
  while (end !== length && (body[end - 1] === '\n' || body[end - 1] === '\r')) end--;
  return body.slice(0, end);
}

function unchunked(bytes: string): string | undefined {
  const head = /(?:\r?\n)?([\da-f]+)[^\n]*(?:\n|$)/iy;
  const chunks: string[] = [];
  for (let found = head.exec(bytes); found; found = head.exec(bytes)) {
    const size = Number.parseInt(found[1] as string, 16);
    if (size === 0) return chunks.join('');
    chunks.push(bytes.slice(head.lastIndex, head.lastIndex + size));
    head.lastIndex += size;
  }
  return undefined;
}
