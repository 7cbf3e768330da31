import { isUtf8 } from 'node:buffer';
import { asBytes } from '../../expr/runtime/bytes.js';

/**
 * Stands for a byte that is part of no character, as after `trunc` has cut one in two. It is half a surrogate
 * pair, so no real text holds it, and it leaves a template as U+FFFD.
 */
const STRAY_BYTE = '\udfff';

/** The inverse of `asBytes`. */
export function fromBytes(bytes: string): string {
  const whole = Buffer.from(bytes, 'latin1');
  if (isUtf8(whole)) return whole.toString();
  return bytes.replace(/[\x80-\xff][\x80-\xbf]*/g, (run) => {
    const sequence = Buffer.from(run, 'latin1');
    return isUtf8(sequence) ? sequence.toString() : STRAY_BYTE.repeat(run.length);
  });
}

/** Lets `edit` count in bytes, as Go does. */
export function onBytes(text: string, edit: (bytes: string) => string): string {
  return fromBytes(edit(asBytes(text)));
}
