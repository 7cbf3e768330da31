import { setImmediate } from 'node:timers/promises';
import { decode } from '../../text/encoding.js';
import { isJson } from '../../text/json.js';
import { DEFAULT_MAX_LINE_BYTES, type Split } from '../line-splitter.js';
import { Refusal } from './refusal.js';

const BATCH_BYTES = 256 * 1024;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');
const [QUOTE, BACKSLASH] = [34, 92];

const isSpace = (byte: number | undefined): boolean =>
  byte === 32 || byte === 10 || byte === 13 || byte === 9;
const opens = (byte: number | undefined): boolean => byte === 123 || byte === 91;
const closes = (byte: number | undefined): boolean => byte === 125 || byte === 93;

/** Refuses a body with any bad value, before a line of it is delivered: the sender's retry would repeat those. */
export async function checkValues(body: Buffer): Promise<void> {
  for (const _ of batchesOfValues(body, true)) await setImmediate();
}

/** The text of each JSON value in a body, as one line. */
export function* batchesOfValues(body: Buffer, isChecking = false): Generator<Split> {
  let batch: Split = { lines: [], cut: 0 };
  let batchStart = 0;
  let start = body.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;
  for (;;) {
    while (isSpace(body[start])) start++;
    if (start === body.length) break;
    const end = endOfValue(body, start);
    const isCut = end - start > DEFAULT_MAX_LINE_BYTES;
    const text = decode(body.subarray(start, Math.min(end, start + DEFAULT_MAX_LINE_BYTES)));
    // Of a value that is cut, only the brackets and quotes are checked.
    if (end > body.length || (isChecking && !isCut && !isJson(text)))
      throw new Refusal(400, `the value at byte ${start} is not valid JSON; nothing was taken`);
    batch.lines.push(text.replace(/[\r\n]+/g, ' '));
    if (isCut) batch.cut++;
    start = end;
    if (end - batchStart >= BATCH_BYTES) {
      yield batch;
      batch = { lines: [], cut: 0 };
      batchStart = end;
    }
  }
  if (batch.lines.length > 0) yield batch;
}

/** Past the end of the body if the value is never closed. */
function endOfValue(body: Buffer, start: number): number {
  let at = start;
  if (body[at] !== QUOTE && !opens(body[at])) {
    while (at < body.length && !isSpace(body[at]) && body[at] !== QUOTE && !opens(body[at])) at++;
    return at;
  }
  let isInString = false;
  for (let depth = 0; at < body.length; at++) {
    const byte = body[at];
    if (byte === QUOTE) isInString = !isInString;
    else if (isInString) at += byte === BACKSLASH ? 1 : 0;
    else depth += opens(byte) ? 1 : closes(byte) ? -1 : 0;
    if (depth === 0 && !isInString) break;
  }
  return at + 1;
}
