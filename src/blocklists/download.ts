import { once } from 'node:events';
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { type IncomingMessage, get as plainGet } from 'node:http';
import { get as secureGet } from 'node:https';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { isWebUrl } from '../config/blocklist-schema.js';
import { VERSION } from '../config/shipped.js';
import { proxyAgentFor } from '../net/proxy.js';
import { MIB } from '../text/text-file.js';
import { describeError, errorCode, UserError } from '../text/user-error.js';

export const MAX_LIST_BYTES = 64 * MIB;
const MAX_REDIRECTS = 5;
const LIST_TERMS: Terms = { maxBytes: MAX_LIST_BYTES, millis: 120_000 };

export interface Terms {
  maxBytes: number;
  millis: number;
  /** Spares the body of an answer, by its `Last-Modified`. */
  isCurrent?(modified: string | undefined): boolean;
}

/** Where a list is. It has a `url` or a `file`. */
export interface Location {
  url?: string;
  file?: string;
  headers?: Record<string, string>;
}

/** What the source said of the copy that it gave, to be shown to it the next time. */
export interface Validators {
  etag?: string;
  modified?: string;
}

export interface Download {
  bytes: Buffer;
  validators: Validators;
  /** Only the closing of the connection marked its end, which looks the same as a cut. */
  mayBeCut: boolean;
}

/** For messages: a URL's password and query are often its key, and sometimes its path is. */
export function nameOfLocation({ url, file = '' }: Location): string {
  return url ? new URL(url).origin : file;
}

/** Undefined if the list is still the one that `known` describes. */
export async function download(
  location: Location,
  known: Validators,
  signal: AbortSignal,
  terms: Terms = LIST_TERMS,
): Promise<Download | undefined> {
  const { maxBytes, millis } = terms;
  const limit = new AbortController();
  const abort = (): void => limit.abort();
  const timer = setTimeout(abort, millis);
  signal.addEventListener('abort', abort);
  try {
    signal.throwIfAborted();
    const { url, file = '', headers = {} } = location;
    const found = await (url
      ? fromWeb(new URL(url), headers, known, limit.signal, terms)
      : fromFile(file, known, maxBytes));
    return found && (await unpacked(found, maxBytes));
  } catch (error) {
    signal.throwIfAborted();
    const cause = limit.signal.aborted ? `it took more than ${millis / 1000} s` : causeOf(error, maxBytes);
    throw new UserError(`cannot read ${nameOfLocation(location)}: ${cause}`);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
  }
}

function tooLarge(maxBytes: number): string {
  return `it is larger than ${maxBytes / MIB} MiB`;
}

function causeOf(error: unknown, maxBytes: number): string {
  if (error instanceof AggregateError) return causeOf(error.errors[0], maxBytes);
  if (errorCode(error) === 'ERR_BUFFER_TOO_LARGE') return `${tooLarge(maxBytes)} once unpacked`;
  if (errorCode(error) === 'ECONNRESET' || errorCode(error) === 'Z_BUF_ERROR') return 'it was cut short';
  return describeError(error);
}

async function fromFile(path: string, known: Validators, maxBytes: number): Promise<Download | undefined> {
  // Opening a pipe would otherwise wait for ever.
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const version = async (): Promise<string> => {
    const stats = await file.stat({ bigint: true });
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (stats.size > maxBytes) throw new Error(tooLarge(maxBytes));
    return `${stats.ino} ${stats.size} ${stats.ctimeNs}`;
  };
  try {
    const etag = await version();
    if (etag === known.etag) return undefined;
    const bytes = await file.readFile();
    if (etag !== (await version())) throw new Error('it is being written');
    return { bytes, validators: { etag }, mayBeCut: false };
  } finally {
    await file.close();
  }
}

async function fromWeb(
  first: URL,
  ownHeaders: Record<string, string>,
  known: Validators,
  signal: AbortSignal,
  { maxBytes, isCurrent }: Terms,
): Promise<Download | undefined> {
  let url = first;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const headers = {
      'user-agent': `weir/v${VERSION}`,
      // They hold the key for this server, and for no other.
      ...(url.origin === first.origin && ownHeaders),
      'accept-encoding': 'gzip',
      ...(known.etag && { 'if-none-match': known.etag }),
      ...(known.modified && { 'if-modified-since': known.modified }),
    };
    const request = (url.protocol === 'https:' ? secureGet : plainGet)(url, {
      headers,
      signal,
      agent: (await proxyAgentFor(url, signal)) ?? false,
    });
    request.on('error', () => undefined);
    try {
      const [response] = (await once(request, 'response')) as [IncomingMessage];
      const { statusCode: status = 0, headers: given } = response;
      if (status === 200)
        return isCurrent?.(given['last-modified']) ? undefined : await bodyOf(response, maxBytes);
      if (status === 304 && (known.etag || known.modified)) return undefined;
      if (![301, 302, 303, 307, 308].includes(status) || !given.location)
        throw new Error(`the answer has status ${status}`);
      url = redirected(url, given.location);
    } finally {
      request.destroy();
    }
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

function redirected(from: URL, location: string): URL {
  const to = new URL(location, from);
  if (!isWebUrl(to.href) || (from.protocol === 'https:' && to.protocol !== 'https:'))
    throw new Error(`it redirects from ${from.protocol} to ${to.protocol}`);
  return to;
}

async function bodyOf(response: IncomingMessage, maxBytes: number): Promise<Download> {
  const {
    etag,
    'last-modified': modified,
    'content-length': length,
    'transfer-encoding': framing,
  } = response.headers;
  if (Number(length) > maxBytes) throw new Error(tooLarge(maxBytes));
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(tooLarge(maxBytes));
    chunks.push(chunk);
  }
  const mayBeCut = length === undefined && !/chunked/i.test(framing ?? '');
  return { bytes: Buffer.concat(chunks), validators: { etag, modified }, mayBeCut };
}

/** Goes by the content, which serves both for a compressed answer and for a .gz file. gzip marks its own end. */
async function unpacked(found: Download, maxBytes: number): Promise<Download> {
  const { bytes } = found;
  if (bytes[0] === 0x1f && bytes[1] === 0x8b)
    return {
      ...found,
      bytes: await promisify(gunzip)(bytes, { maxOutputLength: maxBytes }),
      mayBeCut: false,
    };
  if (found.mayBeCut && bytes.at(-1) !== 0x0a)
    throw new Error('it has no stated length and ends within a line');
  return found;
}
