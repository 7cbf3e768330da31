import { decode } from '../../text/encoding.js';

// Go indexes strings by UTF-8 byte. These give its answers, and cost nothing extra on ASCII.

/** Up to this length a loop is quicker than a call into Node. */
const SHORT_TEXT = 32;

export function isAscii(text: string): boolean {
  if (text.length > SHORT_TEXT) return Buffer.byteLength(text) === text.length;
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) > 0x7f) return false;
  return true;
}

export function byteSlice(text: string, from: number, to: number): string {
  return isAscii(text) ? text.slice(from, to) : decode(Buffer.from(text).subarray(from, to));
}

/** Converts the result of a JavaScript search. */
export function byteOffset(text: string, index: number): number {
  return index <= 0 ? index : Buffer.byteLength(text.slice(0, index));
}

/** One character for each byte. */
export function asBytes(text: string): string {
  return isAscii(text) ? text : Buffer.from(text).toString('latin1');
}

export function compareBytes(a: string, b: string): number {
  if (!isAscii(a) && !isAscii(b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : Number(a > b);
}
