import { type Decision, isNetworkScope } from '../../model/decision.js';
import { UUID_DIGITS, UUID_PREFIX } from '../decision-query.js';
import { timeLeft } from '../shapes.js';

// The JSON of decisions, written straight into bytes. Joining it from strings was most of a full stream's work.

const DIGITS = Buffer.from('0123456789abcdef');
const DURATION = Buffer.from('{"duration":"');
const ID = Buffer.from('","id":');
const UUID = Buffer.from(`,"uuid":"${UUID_PREFIX}`);
/** More than a decision needs beside its grounds and an escaped value. */
const FRAME_BYTES = 200;

// Each of these returns the offset after what it wrote.

function putBytes(target: Buffer, at: number, piece: Buffer): number {
  target.set(piece, at);
  return at + piece.length;
}

function putAscii(target: Buffer, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) target[at + i] = text.charCodeAt(i);
  return at + text.length;
}

function putNumber(target: Buffer, at: number, value: number, radix: number, leastDigits: number): number {
  let count = 1;
  for (let bound = radix; bound <= value; bound *= radix) count++;
  const end = at + Math.max(count, leastDigits);
  for (let i = end - 1, rest = value; i >= at; i--) {
    const higher = Math.floor(rest / radix);
    target[i] = DIGITS[rest - higher * radix] as number;
    rest = higher;
  }
  return end;
}

function haveSameGrounds(a: Decision, b: Decision): boolean {
  return a.scenario === b.scenario && a.origin === b.origin && a.scope === b.scope && a.type === b.type;
}

/** The decisions with commas between them, and `opening` before the first. */
export function pageBytes(
  page: readonly Decision[],
  opening: '[' | ',',
  now: number,
  withUuids: boolean,
): Buffer {
  let bytes = Buffer.allocUnsafe(page.length * FRAME_BYTES);
  let at = 0;
  let previous: Decision | undefined;
  let grounds = Buffer.alloc(0);
  for (const decision of page) {
    const { id, origin, scenario, scope, type, value, until } = decision;
    if (!previous || !haveSameGrounds(previous, decision))
      grounds = Buffer.from(`,${JSON.stringify({ origin, scenario, scope, type }).slice(1, -1)},"value":"`);
    const escaped = isNetworkScope(scope) ? undefined : Buffer.from(JSON.stringify(value).slice(1, -1));
    const needed = at + FRAME_BYTES + grounds.length + (escaped?.length ?? 0);
    if (needed > bytes.length) bytes = Buffer.concat([bytes], needed * 2);
    at = putAscii(bytes, at, previous ? ',' : opening);
    at = putBytes(bytes, at, DURATION);
    at = putAscii(bytes, at, timeLeft(until, now));
    at = putBytes(bytes, at, ID);
    at = putNumber(bytes, at, id, 10, 1);
    if (withUuids) {
      at = putBytes(bytes, at, UUID);
      at = putNumber(bytes, at, id, 16, UUID_DIGITS);
      at = putAscii(bytes, at, '"');
    }
    at = putBytes(bytes, at, grounds);
    at = escaped ? putBytes(bytes, at, escaped) : putAscii(bytes, at, value);
    at = putAscii(bytes, at, '"}');
    previous = decision;
  }
  return bytes.subarray(0, at);
}
