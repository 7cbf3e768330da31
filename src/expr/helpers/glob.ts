import { asBytes } from '../runtime/bytes.js';
import { memoize } from '../runtime/memo.js';
import { fail } from '../values.js';

/** A piece with `?` is tried at every position, so its length multiplies the time. */
const MAX_SEARCHED_PIECE = 256;
const ANY_BYTE = 0x3f;

const piecesOf = memoize(splitAtStars);

function splitAtStars(pattern: string): string[] {
  // In CrowdSec only a single star matches the empty rest of a text, so a final `**` needs one byte.
  const pieces = asBytes(pattern.endsWith('**') ? `${pattern}?*` : pattern).split('*');
  if (pieces.slice(1, -1).some((piece) => piece.length > MAX_SEARCHED_PIECE && piece.includes('?'))) {
    fail(`text with "?" between two stars is limited to ${MAX_SEARCHED_PIECE} bytes`);
  }
  return pieces;
}

/** Places each piece between stars as far left as it fits, which never needs undoing. */
export function matchesGlob(pattern: string, text: string): boolean {
  const pieces = piecesOf(pattern);
  const bytes = asBytes(text);
  const first = pieces[0] as string;
  if (pieces.length === 1) return bytes.length === first.length && fitsAt(bytes, first, 0);
  const last = pieces[pieces.length - 1] as string;
  const end = bytes.length - last.length;
  let at = first.length;
  if (at > end || !fitsAt(bytes, first, 0) || !fitsAt(bytes, last, end)) return false;
  for (let i = 1; i < pieces.length - 1; i++) {
    const piece = pieces[i] as string;
    const start = find(bytes, piece, at);
    at = start + piece.length;
    if (start < 0 || at > end) return false;
  }
  return true;
}

function find(bytes: string, piece: string, from: number): number {
  if (!piece.includes('?')) return bytes.indexOf(piece, from);
  for (let at = from; at + piece.length <= bytes.length; at++) if (fitsAt(bytes, piece, at)) return at;
  return -1;
}

function fitsAt(bytes: string, piece: string, at: number): boolean {
  for (let i = 0; i < piece.length; i++) {
    const code = piece.charCodeAt(i);
    if (code !== ANY_BYTE && code !== bytes.charCodeAt(at + i)) return false;
  }
  return true;
}
