import { bytesOf, formDecoded } from '../byte-strings.js';

// The escapes that attackers hide text behind. Each takes and gives a byte string, and keeps a bad escape.

const JS_ESCAPE = /\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|([0-3][0-7]{0,2}|[4-7][0-7]?)|([\s\S]))/g;
const CSS_ESCAPE = /\\(?:([\da-fA-F]{1,6})[ \t-\r]?|\n|([\s\S])|$)/g;
const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** The low byte, or the ASCII character that a full-width one stands for. */
function narrowed(hex: string): string {
  const code = Number.parseInt(hex, 16);
  return String.fromCharCode((code & 0xff) + (code > 0xff00 && code < 0xff5f ? 0x20 : 0));
}

export function jsDecoded(bytes: string): string {
  return bytes.replace(JS_ESCAPE, (_, unit, hex, octal, char) => {
    if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
    return char ? (CONTROLS[char] ?? char) : narrowed(unit ?? hex);
  });
}

export function cssDecoded(bytes: string): string {
  return bytes.replace(CSS_ESCAPE, (_, hex, char) => (hex ? narrowed(hex) : (char ?? '')));
}

/** Also reads IIS's `%u0041`. */
export function unicodeFormDecoded(bytes: string): string {
  return bytes
    .split(/%u([\da-f]{4})/i)
    .map((part, i) => (i % 2 === 1 ? narrowed(part) : formDecoded(part)))
    .join('');
}

export function unicodeEscaped(text: string): string {
  return bytesOf(
    text.replace(/[^\0-\x7f]/gu, (char) => `%u${char.codePointAt(0)?.toString(16).padStart(4, '0')}`),
  );
}

/** Up to the padding, or the first byte that does not belong. */
export function base64Decoded(bytes: string, skipped: RegExp): string {
  const digits = bytes.replace(skipped, '');
  const end = digits.search(/[^A-Za-z\d+/]/);
  return Buffer.from(end < 0 ? digits : digits.slice(0, end), 'base64').toString('latin1');
}

export function hexDecoded(bytes: string): string {
  const isHex = bytes.length % 2 === 0 && !/[^\da-f]/i.test(bytes);
  return isHex ? Buffer.from(bytes, 'hex').toString('latin1') : bytes;
}
