import type { Place } from '../../yaml/place.js';
import { halvesOf } from '../request/fields.js';
import type { Selector } from './condition.js';

export interface Directive {
  /** In lower case. */
  name: string;
  words: string[];
  place: Place;
}

export interface Action {
  /** In lower case. */
  name: string;
  value: string;
}

export function linesOf(text: string): string[] {
  return text.split(/\r\n?|\n/);
}

/** Lines are numbered from 0. One that ends in a backslash goes on in the next. */
export function directivesOf(text: string, placeOf: (line: number) => Place): Directive[] {
  const directives: Directive[] = [];
  let joined = '';
  let first = 0;
  [...linesOf(text), ''].forEach((written, number) => {
    const line = written.trim();
    if (line.startsWith('#')) return;
    if (joined === '') first = number;
    joined += line.endsWith('\\') ? line.slice(0, -1) : line;
    if (line.endsWith('\\') || joined === '') return;
    const place = placeOf(first);
    const [name = '', ...words] = split(joined, /\s/, '"', place).map((word) => unquoted(word, '"'));
    directives.push({ name: name.toLowerCase(), words, place });
    joined = '';
  });
  return directives;
}

export function actionsOf(text: string, place: Place): Action[] {
  return split(text, /,/, "'", place).map((action) => {
    const [name, value] = halvesOf(action, ':');
    return { name: name.trim().toLowerCase(), value: unquoted(value.trim(), "'") };
  });
}

/** A `|` between the slashes of a pattern is part of it. */
const SELECTOR = /([!&]?)(\w+)(?::('[^']*'|\/(?:[^/\\]|\\.)+\/(?=\||$)|[^|]+))?(?:\||$)/y;

export function selectorsOf(text: string, place: Place): { selectors: Selector[]; exclusions: Selector[] } {
  const found = { selectors: [] as Selector[], exclusions: [] as Selector[] };
  for (SELECTOR.lastIndex = 0; SELECTOR.lastIndex < text.length; ) {
    const [, sign, variable = '', key] =
      SELECTOR.exec(text) ?? place.fail(`"${text}" is not a list of variables`);
    const selector = {
      variable: variable.toUpperCase(),
      key: key && unquoted(key, "'"),
      counts: sign === '&',
    };
    (sign === '!' ? found.exclusions : found.selectors).push(selector);
  }
  if (found.selectors.length === 0) place.fail('this rule names no variable');
  return found;
}

/** At the separators that are not between quotes. */
function split(text: string, separator: RegExp, quote: string, place: Place): string[] {
  const parts: string[] = [];
  let start = 0;
  let isQuoted = false;
  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at);
    if (char === '\\') at++;
    else if (char === quote) isQuoted = !isQuoted;
    else if (!isQuoted && separator.test(char)) {
      parts.push(text.slice(start, at));
      start = at + 1;
    }
  }
  if (isQuoted) place.fail(`a ${quote} is not closed`);
  return [...parts, text.slice(start)].filter((part) => part.trim() !== '');
}

/** No escape is read but that of the quote, so patterns keep theirs. */
function unquoted(text: string, quote: string): string {
  const isQuoted = text.length > 1 && text.startsWith(quote) && text.endsWith(quote);
  return isQuoted ? text.slice(1, -1).replaceAll(`\\${quote}`, quote) : text;
}
