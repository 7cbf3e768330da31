import { compareBytes } from '../runtime/bytes.js';
import { BOOL, type Functions, fn, STRING, STRINGS, Struct } from '../types.js';
import { decodePath, decodeQuery, encodePath, encodeQuery, hasBadEscape } from './percent-encoding.js';

export class UrlValues extends Map<string, string[]> {}

/** A map that also has methods. */
class UrlValuesType extends Struct<UrlValues> {
  override readonly kind = 'map';
  readonly element = STRINGS;
  readonly zero = (): string[] => [];
}

export const URL_VALUES: Struct<UrlValues> = new UrlValuesType('url.Values', UrlValues)
  .method('Get', [STRING], STRING, (values, name) => values.get(name)?.[0] ?? '')
  .method('Has', [STRING], BOOL, (values, name) => values.has(name))
  .method('Encode', [], STRING, (values) =>
    [...values]
      .sort(([a], [b]) => compareBytes(a, b))
      .flatMap(([name, list]) => list.map((value) => `${encodeQuery(name)}=${encodeQuery(value)}`))
      .join('&'),
  );

/** Drops nothing: a semicolon or a bad escape must not hide a parameter from a rule. */
export function parseQuery(text: string): UrlValues {
  const values = new UrlValues();
  for (const pair of text.split('&')) {
    if (pair === '') continue;
    const equals = pair.indexOf('=');
    const name = decodeQuery(equals < 0 ? pair : pair.slice(0, equals));
    const value = equals < 0 ? '' : decodeQuery(pair.slice(equals + 1));
    if (!values.get(name)?.push(value)) values.set(name, [value]);
  }
  return values;
}

function queryOf(uri: string): string {
  const mark = uri.indexOf('?');
  return mark < 0 ? '' : uri.slice(mark + 1);
}

const CONTROL_CHAR = /[^ -~\x80-\uffff]/;

/** Strict, like Go's `url.Parse` and `url.ParseQuery`. */
function parseUri(uri: string): UrlValues {
  const query = queryOf(uri.split('#', 1)[0] ?? '');
  const invalid = uri[0] === ':' || CONTROL_CHAR.test(uri) || hasBadEscape(uri) || query.includes(';');
  return parseQuery(invalid ? '' : query);
}

export const URL_HELPERS: Functions = {
  PathUnescape: fn([STRING], STRING, (text) => (hasBadEscape(text) ? text : decodePath(text))),
  QueryUnescape: fn([STRING], STRING, (text) => (hasBadEscape(text) ? text : decodeQuery(text))),
  PathEscape: fn([STRING], STRING, encodePath),
  QueryEscape: fn([STRING], STRING, encodeQuery),
  ParseUri: fn([STRING], URL_VALUES, parseUri),
  ParseQuery: fn([STRING], URL_VALUES, parseQuery),
  ExtractQueryParam: fn([STRING, STRING], STRINGS, (uri, name) => parseQuery(queryOf(uri)).get(name) ?? []),
};
