import { asBytes } from '../../expr/runtime/bytes.js';
import { Float, type Int, intOf } from '../../expr/values.js';
import { fromBytes } from '../runtime/byte-text.js';

const INTEGER = /^([+-]?)(0x(?:_?[\da-f])+|0b(?:_?[01])+|0o(?:_?[0-7])+|0(?:_?[0-7])*|[1-9](?:_?\d)*)$/i;
const DECIMAL = /^[+-]?(?:(?:\d+\.\d*|\.\d+)(?:e[+-]?\d+)?|\d+e[+-]?\d+)$/i;
const HEX_FLOAT = /^([+-]?)0x([\da-f]*)\.?([\da-f]*)p([+-]?\d+)$/i;
const ESCAPE = /\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-3][0-7]{2}|.?)/gs;
const ESCAPED_CODES = new Map(Object.entries({ a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, '\\': 92 }));

/** An integer in any of Go's bases, if it fits 64 bits. */
export function parseInteger(text: string): Int | undefined {
  const [, sign, digits] = (text.length < 200 && INTEGER.exec(text)) || [];
  if (digits === undefined) return undefined;
  const size = BigInt(digits.replaceAll('_', '').replace(/^0(?=\d)/, '0o'));
  const value = sign === '-' ? -size : size;
  return BigInt.asIntN(64, value) === value ? intOf(value) : undefined;
}

export function parseNumber(text: string): Int | Float | undefined {
  const value = parseFraction(text.replaceAll('_', ''));
  return Number.isFinite(value) ? new Float(value) : parseInteger(text);
}

function parseFraction(text: string): number {
  if (DECIMAL.test(text)) return Number(text);
  const [, sign, whole = '', fraction = '', power] = HEX_FLOAT.exec(text) ?? [];
  return Number.parseInt(sign + whole + fraction, 16) * 2 ** (Number(power) - 4 * fraction.length);
}

function escapedCode(sequence: string, quote: string): number | undefined {
  if (sequence === quote) return quote.charCodeAt(0);
  if (sequence.length <= 1) return ESCAPED_CODES.get(sequence);
  const code = /^\d/.test(sequence) ? Number.parseInt(sequence, 8) : Number.parseInt(sequence.slice(1), 16);
  return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? code : undefined;
}

/** What stands between double quotes. `\x` and octal escapes are bytes, and several may make one character. */
export function parseString(body: string): string | undefined {
  let valid = true;
  const bytes = asBytes(body).replace(ESCAPE, (_, sequence: string) => {
    const code = escapedCode(sequence, '"');
    valid &&= code !== undefined;
    const char = String.fromCodePoint(code ?? 0);
    return /^u/i.test(sequence) ? asBytes(char) : char;
  });
  return valid ? fromBytes(bytes) : undefined;
}

/** What stands between single quotes. */
export function parseCharacter(body: string): number | undefined {
  if (!body.startsWith('\\')) return [...body].length === 1 ? body.codePointAt(0) : undefined;
  return body.match(ESCAPE)?.[0] === body ? escapedCode(body.slice(1), "'") : undefined;
}
