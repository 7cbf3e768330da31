import { isAscii } from '../expr/runtime/bytes.js';

// A request need not be valid UTF-8, so rules see it as strings with one character for each byte.

const SPACE = 0x20;
const PERCENT = 0x25;
const PLUS = 0x2b;
const SMALL_I = 0x69;
const DOTTED_I = 0xc4b0;
const SIGMA = 0xcea3;
const SMALL_SIGMA = 0xcf83;

export function bytesOf(text: string): string {
  return isAscii(text) ? text : Buffer.from(text).toString('latin1');
}

export function textOf(bytes: string): string {
  return isAscii(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString();
}

export function lowerBytes(bytes: string): string {
  return isAscii(bytes)
    ? bytes.toLowerCase()
    : bytesOf(withOddCapitalsLowered(bytes).toString().toLowerCase());
}

/** Go lowers each character to one, whatever stands around it. JavaScript does too, but for İ and Σ. */
function withOddCapitalsLowered(bytes: string): Buffer {
  const buffer = Buffer.from(bytes, 'latin1');
  let length = 0;
  for (let at = 0; at < buffer.length; at++) {
    const pair = (buffer[at] as number) * 0x100 + (buffer[at + 1] ?? 0);
    if (pair === DOTTED_I) {
      buffer[length++] = SMALL_I;
      at++;
    } else if (pair === SIGMA) {
      length = buffer.writeUInt16BE(SMALL_SIGMA, length);
      at++;
    } else buffer[length++] = buffer[at] as number;
  }
  return buffer.subarray(0, length);
}

/** A bad escape stays as it is. */
export function percentDecoded(bytes: string): string {
  return bytes.includes('%') ? urlDecoded(bytes, PLUS) : bytes;
}

export function hasUrlEscapes(bytes: string): boolean {
  return bytes.includes('%') || bytes.includes('+');
}

export function formDecoded(bytes: string): string {
  return hasUrlEscapes(bytes) ? urlDecoded(bytes, SPACE) : bytes;
}

function urlDecoded(bytes: string, forPlus: number): string {
  const decoded = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const code = bytes.charCodeAt(at);
    const escaped = code === PERCENT ? hexNumber(bytes, at + 1, 2) : -1;
    if (escaped >= 0) at += 2;
    decoded[length++] = escaped >= 0 ? escaped : code === PLUS ? forPlus : code;
  }
  return decoded.toString('latin1', 0, length);
}

/** -1 unless that many hexadecimal digits stand at `start`. */
export function hexNumber(bytes: string, start: number, digits: number): number {
  if (start + digits > bytes.length) return -1;
  let number = 0;
  for (let at = start; at < start + digits; at++) {
    const digit = hexDigit(bytes, at);
    if (digit < 0) return -1;
    number = number * 16 + digit;
  }
  return number;
}

function hexDigit(bytes: string, at: number): number {
  const code = bytes.charCodeAt(at);
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const letter = code | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1;
}

/** Without ASCII white space at its start. `trimStart` would also take 0xA0, which is part of many characters. */
export function trimmedLeft(bytes: string): string {
  let start = 0;
  while (isSpace(bytes.charCodeAt(start))) start++;
  return bytes.slice(start);
}

export function trimmedRight(bytes: string): string {
  let end = bytes.length;
  while (isSpace(bytes.charCodeAt(end - 1))) end--;
  return bytes.slice(0, end);
}

export function trimmed(bytes: string): string {
  return trimmedRight(trimmedLeft(bytes));
}

export function isSpace(code: number): boolean {
  return code === SPACE || (code >= 0x09 && code <= 0x0d);
}
