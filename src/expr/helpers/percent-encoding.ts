import { decode } from '../../text/encoding.js';
import { asBytes } from '../runtime/bytes.js';

const PERCENT = 0x25;
const BAD_ESCAPE = /%(?![\da-f]{2})/i;

export function hasBadEscape(text: string): boolean {
  return text.includes('%') && BAD_ESCAPE.test(text);
}

/** Decodes each `%HH` to a byte, and leaves any other `%` as it is. */
export function decodePath(text: string): string {
  if (!text.includes('%')) return text;
  const bytes = Buffer.from(text);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    const decoded = byte === PERCENT ? (hexDigit(bytes[at + 1]) << 4) | hexDigit(bytes[at + 2]) : -1;
    bytes[length++] = decoded < 0 ? byte : decoded;
    if (decoded >= 0) at += 2;
  }
  return decode(bytes.subarray(0, length));
}

export function decodeQuery(text: string): string {
  return decodePath(text.includes('+') ? text.replaceAll('+', ' ') : text);
}

export function encodePath(text: string): string {
  return asBytes(text).replace(/[^\w.~$&+=:@-]/g, escapeByte);
}

export function encodeQuery(text: string): string {
  return asBytes(text).replace(/[^\w.~-]/g, (char) => (char === ' ' ? '+' : escapeByte(char)));
}

function escapeByte(char: string): string {
  return `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

function hexDigit(code = 0): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x61 + 10 : -1;
}
