import { asBytes } from '../../expr/runtime/bytes.js';
import { lower, SPACES, upper } from '../../expr/runtime/go-strings.js';
import { type Callable, type Functions, fn, INT, STRING } from '../../expr/types.js';
import { onBytes } from '../runtime/byte-text.js';
import { joined } from '../runtime/printing.js';

const SPACE = new RegExp(`[${SPACES}]`, 'g');
const WORD_START = new RegExp(`(?<![^${SPACES}])[^${SPACES}]`, 'gu');
/** For `title`, ASCII punctuation ends a word too. */
const TITLE_START = new RegExp(`(?<=^|[${SPACES}]|(?!\\w)[\\0-\\x7f])\\p{Ll}`, 'gu');
/** In `userAgent`, in `HTTPServer`, and in `http2xx`, but not in `error404` nor twice in `for2m3s`. */
const INNER_BOUNDARY =
  /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})|(?<=\p{L})(?=\d+\p{Ll})(?<!\d\p{Ll}+)/gu;

function lowerWords(connector: string): Callable {
  return fn([STRING], STRING, (text) =>
    lower(text.replace(INNER_BOUNDARY, ' ').replace(/[\s_-]/g, connector)),
  );
}

function camelCase(text: string): string {
  return text.replace(
    /(?:^([\s_-]*)|[\s_-])([^\s_-])([^\s_-]*)/gu,
    (_, leading = '', first, others) => leading + upper(first) + lower(others),
  );
}

function wrappedLines(bytes: string, width: number, cutsWords: boolean): string[] {
  const lines: string[] = [];
  let start = 0;
  while (bytes.length - start > width) {
    if (bytes[start] === ' ') {
      start++;
      continue;
    }
    let end = start + bytes.slice(start, start + width + 1).lastIndexOf(' ');
    if (end < start) end = cutsWords ? start + width : bytes.indexOf(' ', start + width);
    if (end < 0) break;
    lines.push(bytes.slice(start, end));
    start = bytes[end] === ' ' ? end + 1 : end;
  }
  return [...lines, bytes.slice(start)];
}

function wrap(text: string, width: number, lineEnd: string, cutsWords: boolean): string {
  return onBytes(text, (bytes) =>
    joined(wrappedLines(bytes, Math.max(1, width), cutsWords), asBytes(lineEnd)),
  );
}

export const WORD_FUNCTIONS: Functions = {
  title: fn([STRING], STRING, (text) => text.replace(TITLE_START, upper)),
  untitle: fn([STRING], STRING, (text) => text.replace(WORD_START, lower)),
  initials: fn([STRING], STRING, (text) => text.match(WORD_START)?.join('') ?? ''),
  nospace: fn([STRING], STRING, (text) => text.replace(SPACE, '')),
  swapcase: fn([STRING], STRING, (text) =>
    text.replace(/\p{L}/gu, (char) => (lower(char) === char ? upper(char) : lower(char))),
  ),
  snakecase: lowerWords('_'),
  kebabcase: lowerWords('-'),
  camelcase: fn([STRING], STRING, camelCase),
  wrap: fn([INT, STRING], STRING, (width, text) => wrap(text, width, '\n', false)),
  wrapWith: fn([INT, STRING, STRING], STRING, (width, lineEnd, text) =>
    wrap(text, width, lineEnd || '\n', true),
  ),
};
