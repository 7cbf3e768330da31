/** An object's key or a list's index. */
export type PathStep = string | number;

const NOT_FOUND = -1;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const SCALAR = /(?:true|false|null|[-\d][-+.\deE]*)(?![^\s,\]}])/y;

const opens = (code: number): boolean => code === 0x7b || code === 0x5b;
const closes = (code: number): boolean => code === 0x7d || code === 0x5d;

/**
 * The source text of the value at `path`, or `''`. Reads forward once and stops at the value's end, so a
 * line that is cut short or broken further on still gives its earlier fields.
 */
export function findJson(text: string, path: readonly PathStep[]): string {
  let at = typeof path[0] === 'string' ? firstObject(text) : skipSpaces(text, 0);
  for (const step of path) {
    at = typeof step === 'string' ? memberStart(text, at, step) : elementStart(text, at, step);
    if (at === NOT_FOUND) return '';
  }
  const end = valueEnd(text, at);
  return end === NOT_FOUND ? '' : text.slice(at, end);
}

/** Takes the text between a string's quotes. Raw control characters are let through. */
export function unescapeJson(escaped: string): string | undefined {
  if (!escaped.includes('\\')) return escaped;
  try {
    return JSON.parse(`"${escaped.replace(/[^ -\uffff]/g, (char) => JSON.stringify(char).slice(1, -1))}"`);
  } catch {
    return undefined;
  }
}

/** Log lines often have a prefix, such as a date or `[info]`, before their object. */
function firstObject(text: string): number {
  let at = 0;
  while (at !== NOT_FOUND && at < text.length && text[at] !== '{') {
    at = text[at] === '[' || text[at] === '"' ? valueEnd(text, at) : at + 1;
  }
  return at;
}

function memberStart(text: string, objectStart: number, key: string): number {
  if (text[objectStart] !== '{') return NOT_FOUND;
  for (let at = skipSpaces(text, objectStart + 1); text.charCodeAt(at) === QUOTE; ) {
    const keyEnd = stringEnd(text, at);
    const colon = skipSpaces(text, keyEnd);
    if (text.charCodeAt(colon) !== COLON) break;
    const value = skipSpaces(text, colon + 1);
    // Escapes only ever make a key longer than its meaning.
    if (keyEnd - at - 2 >= key.length && spells(text.slice(at + 1, keyEnd - 1), key)) return value;
    at = nextItem(text, value);
  }
  return NOT_FOUND;
}

function spells(escaped: string, key: string): boolean {
  return escaped.includes('\\') ? unescapeJson(escaped) === key : escaped === key;
}

function elementStart(text: string, listStart: number, index: number): number {
  if (text[listStart] !== '[') return NOT_FOUND;
  let at = skipSpaces(text, listStart + 1);
  for (let i = 0; i < index && at !== NOT_FOUND; i++) at = nextItem(text, at);
  return at;
}

/** Steps over the value at `start`, valid or not, and the comma after it. */
function nextItem(text: string, start: number): number {
  for (let at = start; at !== NOT_FOUND && at < text.length; ) {
    const code = text.charCodeAt(at);
    if (code === COMMA) return skipSpaces(text, at + 1);
    if (closes(code)) break;
    at = code === QUOTE || opens(code) ? valueEnd(text, at) : at + 1;
  }
  return NOT_FOUND;
}

function valueEnd(text: string, start: number): number {
  const code = text.charCodeAt(start);
  if (code === QUOTE) return stringEnd(text, start);
  if (opens(code)) return containerEnd(text, start);
  SCALAR.lastIndex = start;
  return SCALAR.test(text) ? SCALAR.lastIndex : NOT_FOUND;
}

function containerEnd(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at !== NOT_FOUND && at < text.length; ) {
    const code = text.charCodeAt(at);
    at = code === QUOTE ? stringEnd(text, at) : at + 1;
    if (opens(code)) depth++;
    else if (closes(code) && --depth === 0) return at;
  }
  return NOT_FOUND;
}

function stringEnd(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
  return NOT_FOUND;
}

function skipSpaces(text: string, start: number): number {
  let at = start;
  while (text.charCodeAt(at) <= 0x20) at++;
  return at;
}
