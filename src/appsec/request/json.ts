import { hexNumber, isSpace } from '../byte-strings.js';
import { type Field, type FieldBudget, Overrun } from './fields.js';

export const MAX_JSON_DEPTH = 1024;

const SHORT_ESCAPES: Record<string, number> = { b: 8, t: 9, n: 10, f: 12, r: 13 };
const BACKSLASH = 0x5c;
const BARE_WORD = /[\w$.+-]+/y;

interface Container {
  name: string;
  isArray: boolean;
  length: number;
  key: string;
}

/**
 * Each leaf, named by its path: `json.users.0.name`. An array also gives its length. It reads on past any fault
 * and keeps repeated keys, because the application's parser may forgive more than the standard does:
 * comments, single quotes and bare keys, say.
 */
export function jsonFields(bytes: string, budget: FieldBudget): Field[] {
  const fields: Field[] = [];
  const open: Container[] = [];
  const nextName = (): string => {
    const parent = open.at(-1);
    return parent ? `${parent.name}.${parent.isArray ? parent.length++ : parent.key}` : 'json';
  };
  for (let at = pastGap(bytes, 0); at < bytes.length; at = pastGap(bytes, at)) {
    const char = bytes[at];
    const end = scalarEnd(bytes, at);
    if (end > at) {
      const isQuoted = isQuote(char);
      const text = isQuoted ? unescaped(bytes.slice(at + 1, end - 1)) : bytes.slice(at, end);
      at = pastGap(bytes, end);
      const parent = open.at(-1);
      if (parent && bytes[at] === ':') {
        parent.key = text;
      } else fields.push(budget.field(nextName(), !isQuoted && text === 'null' ? '' : text));
      continue;
    }
    at++;
    if (char === '{' || char === '[') {
      if (open.length === MAX_JSON_DEPTH)
        throw new Overrun(`JSON body is nested more than ${MAX_JSON_DEPTH} deep`);
      open.push({ name: nextName(), isArray: char === '[', length: 0, key: '' });
    } else if (char === '}' || char === ']') {
      const closed = open.pop();
      if (closed?.length) fields.push(budget.field(closed.name, String(closed.length)));
      else if (closed) budget.count();
    }
  }
  return fields;
}

function isQuote(char: string | undefined): boolean {
  return char === '"' || char === "'";
}

/** Past white space and comments. */
function pastGap(bytes: string, start: number): number {
  let at = start;
  while (at < bytes.length) {
    if (isSpace(bytes.charCodeAt(at))) at++;
    else if (bytes[at] !== '/') break;
    else if (bytes[at + 1] === '/') at = bytes.indexOf('\n', at) + 1 || bytes.length;
    else if (bytes[at + 1] === '*') at = (bytes.indexOf('*/', at + 2) + 1 || bytes.length) + 1;
    else break;
  }
  return at;
}

/** Past the string, number or word at `start`, if one is there. A string that is cut off ends as if it were closed. */
function scalarEnd(bytes: string, start: number): number {
  if (!isQuote(bytes[start])) {
    BARE_WORD.lastIndex = start;
    return BARE_WORD.test(bytes) ? BARE_WORD.lastIndex : start;
  }
  const quote = bytes.charCodeAt(start);
  for (let at = start + 1; at < bytes.length; at++) {
    const code = bytes.charCodeAt(at);
    if (code === quote) return at + 1;
    if (code === BACKSLASH) at++;
  }
  return bytes.length + 1;
}

function unescaped(bytes: string): string {
  if (!bytes.includes('\\')) return bytes;
  const decoded = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; ) {
    const code = bytes.charCodeAt(at);
    if (code !== BACKSLASH || at + 1 === bytes.length) {
      decoded[length++] = code;
      at++;
      continue;
    }
    // Taken as a run, since two escapes may make one character.
    let units = '';
    for (let unit = unitAt(bytes, at); unit >= 0; unit = unitAt(bytes, at)) {
      units += String.fromCharCode(unit);
      at += 6;
    }
    if (units !== '') length += decoded.write(units, length);
    else {
      decoded[length++] = SHORT_ESCAPES[bytes.charAt(at + 1)] ?? bytes.charCodeAt(at + 1);
      at += 2;
    }
  }
  return decoded.toString('latin1', 0, length);
}

function unitAt(bytes: string, at: number): number {
  return bytes[at] === '\\' && bytes[at + 1] === 'u' ? hexNumber(bytes, at + 2, 4) : -1;
}
