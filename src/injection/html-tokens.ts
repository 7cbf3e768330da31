import { LOADING_ELEMENTS } from './html-elements.js';

export type HtmlToken =
  | { kind: 'tag'; name: string; closing: boolean }
  | {
      kind: 'attribute';
      name: string;
      value: string;
      /** The tag that the value itself opened, or nothing if the attribute would join one of the page's. */
      tag: string | undefined;
    };

/** Internet Explorer takes a backtick for one too. */
export const QUOTES: readonly string[] = ['"', "'", '`'];

const LETTER = /[a-z]/i;
const NOT_SPACE = /[^\t\n\f\r ]/g;
const SEPARATOR = /[\t\n\f\r /]/;
const TAG_NAME_END = /[\t\n\f\r />]/g;
const ATTRIBUTE_NAME_END = /[\t\n\f\r />=]/g;
const UNQUOTED_END = /[\t\n\f\r >]/g;
const TAG_START = /</g;
// Only the end of a tag's name is kept: what precedes a namespace colon changes nothing.
const TAG_NAME_LENGTH = 16;

/**
 * The tags and valued attributes that a browser could find in `text`, wherever in a page it lands.
 * Every `<` is tried, even in a comment or a value, since the page around it may end those early.
 * Readings that reach the same position go on as one, which keeps the work linear.
 */
export function* htmlTokens(text: string): Generator<HtmlToken> {
  const tagNameEnd = forwardFinder(text, TAG_NAME_END);
  const unquotedEnd = forwardFinder(text, UNQUOTED_END);
  // Where an attribute may begin, and in which of the value's own tags.
  const due = new Map<number, string | undefined>();
  const expect = (from: number, tag?: string): void => {
    const rival = due.get(from);
    // Where two readings meet, the more dangerous tag must survive.
    due.set(from, rival !== undefined && LOADING_ELEMENTS.has(rival) ? rival : (tag ?? rival));
  };
  for (const from of [0, unquotedEnd(0), ...QUOTES.map((quote) => text.indexOf(quote) + 1)]) expect(from);

  for (let at = 0; at < text.length; at++) {
    if (text[at] === '<') {
      const closing = text[at + 1] === '/';
      const start = at + (closing ? 2 : 1);
      if (LETTER.test(text.charAt(start))) {
        const end = tagNameEnd(start);
        const tail = text.slice(Math.max(start, end - TAG_NAME_LENGTH), end).toLowerCase();
        const name = tail.slice(tail.lastIndexOf(':') + 1);
        yield { kind: 'tag', name, closing };
        expect(end, name);
      }
    }
    if (!due.has(at) || text[at] === '>') continue;
    const tag = due.get(at);
    due.delete(at);
    if (SEPARATOR.test(text.charAt(at))) {
      expect(at + 1, tag);
      continue;
    }
    const nameEnd = find(text, ATTRIBUTE_NAME_END, at + 1);
    const equals = find(text, NOT_SPACE, nameEnd);
    if (text[equals] !== '=') {
      expect(equals, tag);
      continue;
    }
    const start = find(text, NOT_SPACE, equals + 1);
    const quote = text.charAt(start);
    let value: string;
    if (quote === '"' || quote === "'") {
      const close = text.indexOf(quote, start + 1);
      value = text.slice(start + 1, close < 0 ? undefined : close);
      if (close >= 0) expect(close + 1, tag);
    } else {
      const end = unquotedEnd(start);
      value = text.slice(start, end);
      // Unquoted values of tags inside tags overlap; in a tag, the beginning is enough to judge by.
      if (tag !== undefined) value = value.slice(0, find(value, TAG_START, 1));
      expect(end, tag);
    }
    yield { kind: 'attribute', name: text.slice(at, nameEnd).toLowerCase(), value, tag };
  }
}

function find(text: string, character: RegExp, from: number): number {
  character.lastIndex = from;
  return character.test(text) ? character.lastIndex - 1 : text.length;
}

/** Remembers the last span searched, so that many starts inside one long run cost one search. */
function forwardFinder(text: string, character: RegExp): (from: number) => number {
  let searchedFrom = 0;
  let found = -1;
  return (from) => {
    if (from < searchedFrom || from > found) [searchedFrom, found] = [from, find(text, character, from)];
    return found;
  };
}
