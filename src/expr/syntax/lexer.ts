import { Float, intOf, type Value } from '../values.js';
import { CompileError } from './tree.js';

export interface Token {
  kind: 'word' | 'symbol' | 'literal' | 'pointer' | 'end';
  text: string;
  at: number;
  value?: Value;
}

const BLANK = /\s+|\/\/[^\n]*|\/\*[\s\S]*?\*\//y;
const NUMBER =
  /0[xX][\da-fA-F_]+|0[oO][0-7_]+|0[bB][01_]+|(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:[eE][+-]?\d+)?/y;
const WORD = /[\p{L}_$][\p{L}\p{Nd}_$]*/uy;
const POINTER = /#\w*/y;
const SYMBOL = /\?\?|\?\.(?!\d)|\?:|\*\*|\.\.|[=!<>]=|&&|\|\||[-+*/%^!<>=|?:;,.()[\]{}]/y;
const NUMERIC_ESCAPE =
  /x([\da-fA-F]{2})|u([\da-fA-F]{4})|u\{([\da-fA-F]{1,6})\}|U([\da-fA-F]{8})|([0-3][0-7]{2})/y;
const ESCAPES = new Map(
  Object.entries({ a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\\': '\\' }),
);

function matchAt(pattern: RegExp, source: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(source);
}

export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < source.length; ) {
    const blank = matchAt(BLANK, source, at)?.[0];
    if (blank) {
      at += blank.length;
      continue;
    }
    const token = readToken(source, at);
    tokens.push(token);
    at += token.text.length;
  }
  return [...tokens, { kind: 'end', text: '', at: source.trimEnd().length }];
}

function readToken(source: string, at: number): Token {
  if ('\'"`'.includes(source.charAt(at))) return readString(source, at);
  if (source.startsWith('/*', at)) throw new CompileError('the comment is never closed', at);
  const number = matchAt(NUMBER, source, at)?.[0];
  if (number)
    return { kind: 'literal', text: number, at, value: numberValue(number.replaceAll('_', ''), at) };
  for (const [kind, pattern] of [
    ['word', WORD],
    ['symbol', SYMBOL],
    ['pointer', POINTER],
  ] as const) {
    const text = matchAt(pattern, source, at)?.[0];
    if (text) return { kind, text, at };
  }
  throw new CompileError('unexpected character', at);
}

function numberValue(text: string, at: number): Value {
  if (/^0[xob]$/i.test(text)) throw new CompileError('the number has no digits', at);
  if (!/^0x/i.test(text) && /[.e]/i.test(text)) {
    if (Number(text) === Infinity) throw new CompileError('the number is too large', at);
    return new Float(Number(text));
  }
  if (BigInt(text) >= 2n ** 63n) throw new CompileError('the number does not fit in 64 bits', at);
  return intOf(BigInt(text));
}

function readString(source: string, start: number): Token {
  const quote = source.charAt(start);
  const raw = quote === '`';
  let value = '';
  for (let at = start + 1; at < source.length && (raw || source[at] !== '\n'); at++) {
    const char = source.charAt(at);
    if (char === '\\' && !raw) {
      const [text, length] = readEscape(source, at + 1, quote);
      value += text;
      at += length;
    } else if (char !== quote) {
      value += char;
    } else if (raw && source[at + 1] === quote) {
      value += source.charAt(++at);
    } else {
      return { kind: 'literal', text: source.slice(start, at + 1), at: start, value };
    }
  }
  throw new CompileError('the string is never closed', start);
}

function readEscape(source: string, at: number, quote: string): [text: string, length: number] {
  const simple = source[at] === quote ? quote : ESCAPES.get(source.charAt(at));
  if (simple) return [simple, 1];
  const found = matchAt(NUMERIC_ESCAPE, source, at);
  const code = found && Number.parseInt(found.slice(1).join(''), found[5] ? 8 : 16);
  if (found && code !== null && code <= 0x10ffff) return [String.fromCodePoint(code), found[0].length];
  throw new CompileError('unknown escape; write a backslash as \\\\', at - 1);
}
