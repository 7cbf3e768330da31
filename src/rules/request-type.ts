import { createHash } from 'node:crypto';
import { unescape as decodePercents } from 'node:querystring';
import { parseQuery, URL_VALUES } from '../expr/helpers/urls.js';
import { BOOL, type Functions, fn, STRING, STRINGS, Struct } from '../expr/types.js';
import { isSqlInjection } from '../injection/sql.js';
import { isCrossSiteScripting } from '../injection/xss.js';

class Headers {
  /** By lower-case name. */
  constructor(readonly values: ReadonlyMap<string, readonly string[]>) {}

  first(name: string): string {
    return this.values.get(name.toLowerCase())?.[0] ?? '';
  }
}

class Target {
  constructor(readonly text: string) {}

  get query(): string {
    return this.text.slice(this.text.indexOf('?') + 1 || this.text.length);
  }
}

export interface RequestHead {
  method: string;
  uri: string;
  /** Such as `HTTP/1.1`. */
  protocol: string;
  host: string;
  remoteAddress: string;
}

/** What rules know as `req`. */
export class Request {
  readonly headers: Headers;

  constructor(
    readonly head: RequestHead,
    headers: ReadonlyMap<string, readonly string[]>,
  ) {
    this.headers = new Headers(headers);
  }
}

/** Stands in where an event came from a log. */
export const NO_REQUEST: Request = new Request(
  { method: '', uri: '', protocol: '', host: '', remoteAddress: '' },
  new Map(),
);

const HEADERS = new Struct('headers', Headers)
  .method('Get', [STRING], STRING, (headers, name) => headers.first(name))
  .method('Values', [STRING], STRINGS, ({ values }, name) => values.get(name.toLowerCase()) ?? []);

const TARGET = new Struct('URL', Target)
  .field('Path', STRING, ({ text }) => decodePercents(text.split('?', 1)[0] ?? ''))
  .field('RawQuery', STRING, ({ query }) => query)
  .method('Query', [], URL_VALUES, ({ query }) => parseQuery(query))
  .method('String', [], STRING, ({ text }) => text);

export const REQUEST: Struct<Request> = new Struct('request', Request)
  .field('Method', STRING, ({ head }) => head.method)
  .field('Host', STRING, ({ head }) => head.host)
  .field('RemoteAddr', STRING, ({ head }) => head.remoteAddress)
  .field('RequestURI', STRING, ({ head }) => head.uri)
  .field('Proto', STRING, ({ head }) => head.protocol)
  .field('Header', HEADERS, ({ headers }) => headers)
  .field('URL', TARGET, ({ head }) => new Target(head.uri))
  .method('UserAgent', [], STRING, ({ headers }) => headers.first('user-agent'))
  .method('Referer', [], STRING, ({ headers }) => headers.first('referer'));

/** The JA4H fingerprint of an HTTP client, with header names sorted as CrowdSec sorts them. */
function ja4h({ head, headers }: Request): string {
  const names = [...headers.values.keys()]
    .filter((name) => name !== 'cookie' && name !== 'referer')
    .map((name) => name.replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase()));
  const cookies = (headers.values.get('cookie') ?? [])
    .flatMap((line) => line.split(';').map((cookie) => cookie.trim()))
    .filter(Boolean)
    .map((cookie) => ({ cookie, name: cookie.split('=', 1)[0] ?? '' }))
    .sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)));
  const language = headers.first('accept-language').split(/[,;]/, 1)[0] ?? '';
  const summary = [
    head.method.slice(0, 2).toLowerCase(),
    head.protocol.replace(/\D/g, '').padEnd(2, '0'),
    cookies.length > 0 ? 'c' : 'n',
    headers.first('referer') ? 'r' : 'n',
    String(Math.min(names.length, 99)).padStart(2, '0'),
    language.replaceAll('-', '').toLowerCase().slice(0, 4).padEnd(4, '0'),
  ];
  const digest = (items: string[]): string =>
    createHash('sha256').update(items.join()).digest('hex').slice(0, 12);
  const cookieDigests = (['name', 'cookie'] as const).map((part) =>
    cookies.length > 0 ? digest(cookies.map((cookie) => cookie[part])) : '0'.repeat(12),
  );
  return [summary.join(''), digest(names.sort()), ...cookieDigests].join('_');
}

export const REQUEST_HELPERS: Functions = {
  JA4H: fn([REQUEST], STRING, ja4h),
  LibInjectionIsSQLI: fn([STRING], BOOL, isSqlInjection),
  LibInjectionIsXSS: fn([STRING], BOOL, isCrossSiteScripting),
};
