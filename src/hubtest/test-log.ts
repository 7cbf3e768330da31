import { decode, detectEncoding } from '../text/encoding.js';
import { MIB, readBytes } from '../text/text-file.js';
import { UserError } from '../text/user-error.js';

const MAX_LOG_BYTES = 16 * MIB;

/** The lines as CrowdSec reads them: assertions record a UTF-8 byte-order mark, and a CR within a line. */
export function readTestLog(path: string): string[] {
  const bytes = readBytes(path, MAX_LOG_BYTES);
  const { encoding, bomLength } = detectEncoding(bytes);
  const text = decode(bytes.subarray(encoding === 'utf8' ? 0 : bomLength), encoding);
  const lines = text.split(/\r?\n|\r$/).filter(Boolean);
  if (lines.length === 0) throw new UserError(`${path} has no lines`);
  return lines;
}
