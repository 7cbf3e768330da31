import { isUtf8 } from 'node:buffer';

export type Encoding = 'utf8' | 'utf16le' | 'utf16be';

export interface DetectedEncoding {
  encoding: Encoding;
  bomLength: number;
}

/** Goes by the byte-order mark, or else by the zero bytes that UTF-16 puts in every ASCII character. */
export function detectEncoding(head: Buffer): DetectedEncoding {
  if (head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf) return { encoding: 'utf8', bomLength: 3 };
  if (head[0] === 0xff && head[1] === 0xfe) return { encoding: 'utf16le', bomLength: 2 };
  if (head[0] === 0xfe && head[1] === 0xff) return { encoding: 'utf16be', bomLength: 2 };
  const zeros = [...head.subarray(0, 4)].map((byte) => (byte === 0 ? '0' : 'x')).join('');
  return { encoding: zeros === 'x0x0' ? 'utf16le' : zeros === '0x0x' ? 'utf16be' : 'utf8', bomLength: 0 };
}

export function decode(bytes: Buffer, encoding: Encoding = 'utf8'): string {
  if (encoding === 'utf8') return isUtf8(bytes) ? bytes.toString('utf8') : decodeMixed(bytes);
  const units = bytes.subarray(0, bytes.length & ~1);
  return (encoding === 'utf16be' ? Buffer.from(units).swap16() : units).toString('utf16le');
}

/** A whole file, however it was saved, with `\n` line ends. */
export function decodeFile(bytes: Buffer): string {
  const { encoding, bomLength } = detectEncoding(bytes);
  return decode(bytes.subarray(bomLength), encoding).replace(/\r\n?/g, '\n');
}

// The well-formed multi-byte sequences of UTF-8 (Unicode table 3-7), as Latin-1 text.
const MULTI_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf]|(?:\xf0[\x90-\xbf]|\xf4[\x80-\x8f]|[\xf1-\xf3][\x80-\xbf])[\x80-\xbf])[\x80-\xbf]/g;

/** Reads each byte that is not part of valid UTF-8 as Latin-1, so that none is lost to a replacement mark. */
function decodeMixed(bytes: Buffer): string {
  return bytes.toString('latin1').replace(MULTI_BYTE, (sequence) => {
    let code = sequence.charCodeAt(0) & (0x7f >> sequence.length);
    for (let i = 1; i < sequence.length; i++) code = (code << 6) | (sequence.charCodeAt(i) & 0x3f);
    return String.fromCodePoint(code);
  });
}
