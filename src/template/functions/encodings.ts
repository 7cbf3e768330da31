import { createHash } from 'node:crypto';
import { parseJson } from '../../expr/runtime/json.js';
import { ANY, type Callable, type Functions, fn, STRING } from '../../expr/types.js';
import { unlessFaulty } from '../limits.js';
import { fromBytes } from '../runtime/byte-text.js';
import { jsonText } from '../runtime/json.js';

const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';
const ADLER_MODULUS = 65_521;

/** Rewrites digits of `from` bits as digits of `to` bits. Bits left over make a last digit only if `pads`. */
function regroup(digits: Iterable<number>, from: number, to: number, pads: boolean): number[] {
  const result: number[] = [];
  let [held, bits] = [0, 0];
  for (const digit of digits) {
    held = (held << from) | digit;
    for (bits += from; bits >= to; bits -= to) result.push((held >> (bits - to)) & (2 ** to - 1));
    held &= 2 ** bits - 1;
  }
  return pads && bits > 0 ? [...result, held << (to - bits)] : result;
}

function encodeBase32(text: string): string {
  const letters = regroup(Buffer.from(text), 8, 5, true).map((digit) => BASE32[digit]);
  return letters.join('').padEnd(Math.ceil(letters.length / 8) * 8, '=');
}

/** Like sprig, gives Go's complaint in place of the text. */
function decoder(
  name: string,
  stranger: RegExp,
  blockLength: number,
  decode: (text: string) => Buffer,
): Callable {
  return fn([STRING], STRING, (wrapped) => {
    const text = wrapped.replace(/[\r\n]/g, '');
    const body = text.replace(/={1,6}$/, '');
    const spare = text.length % blockLength;
    const fault = stranger.exec(body)?.index ?? (spare > 0 ? text.length - spare : undefined);
    return fault === undefined
      ? fromBytes(decode(body).toString('latin1'))
      : `illegal ${name} data at input byte ${fault}`;
  });
}

function hasher(algorithm: string): Callable {
  return fn([STRING], STRING, (text) => createHash(algorithm).update(text).digest('hex'));
}

function adler32(text: string): string {
  let [low, high] = [1, 0];
  for (const byte of Buffer.from(text)) {
    low = (low + byte) % ADLER_MODULUS;
    high = (high + low) % ADLER_MODULUS;
  }
  return String(high * 0x10000 + low);
}

export const ENCODING_FUNCTIONS: Functions = {
  toJson: fn([ANY], STRING, (value) => jsonText(value, { indent: '', escapesHtml: true })),
  toPrettyJson: fn([ANY], STRING, (value) => jsonText(value, { indent: '  ', escapesHtml: true })),
  toRawJson: fn([ANY], STRING, (value) => jsonText(value, { indent: '', escapesHtml: false })),
  fromJson: fn([STRING], ANY, (text) => unlessFaulty(() => parseJson(text), null)),
  mustFromJson: fn([STRING], ANY, parseJson),
  b64enc: fn([STRING], STRING, (text) => Buffer.from(text).toString('base64')),
  b64dec: decoder('base64', /[^A-Za-z\d+/]/, 4, (text) => Buffer.from(text, 'base64')),
  b32enc: fn([STRING], STRING, encodeBase32),
  b32dec: decoder('base32', /[^A-Z2-7]/, 8, (text) =>
    Buffer.from(
      regroup(
        Array.from(text, (letter) => BASE32.indexOf(letter)),
        5,
        8,
        false,
      ),
    ),
  ),
  sha1sum: hasher('sha1'),
  sha256sum: hasher('sha256'),
  sha512sum: hasher('sha512'),
  adler32sum: fn([STRING], STRING, adler32),
};
