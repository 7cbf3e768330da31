import type { LineCounts } from '../../engine/replay.js';
import { detached } from '../../text/detached.js';
import { counted } from '../../text/terminal.js';

const UNITS = [
  ['d', 86_400, 'day'],
  ['h', 3600, 'hour'],
  ['m', 60, 'minute'],
  ['s', 1, 'second'],
] as const;

export function numberText(count: number): string {
  return count.toLocaleString('en-US');
}

/** Rounded down, so that only all is 100%. */
export function shareText(part: number, whole: number): string {
  const share = Math.floor((part / whole) * 1000) / 10 || 0;
  return share === 0 && part > 0 ? '<0.1%' : `${share}%`;
}

/** `2024-01-02 03:04:05`, which spreadsheets take for a date. */
export function clockText(seconds: number): string {
  return new Date(seconds * 1000).toJSON()?.slice(0, 19).replace('T', ' ') ?? '';
}

/** The two largest units, such as `4h` or `2m30s`. */
export function spanText(seconds: number): string {
  let left = Math.round(Math.abs(seconds));
  const parts = UNITS.flatMap(([unit, size]) => {
    const count = Math.floor(left / size);
    left -= count * size;
    return count > 0 ? `${count}${unit}` : [];
  });
  return parts.slice(0, 2).join('') || '0s';
}

/** A round number of seconds in words, such as `5 minutes`. */
export function widthText(seconds: number): string {
  const [, size, noun] = UNITS.find(([, size]) => seconds % size === 0) ?? UNITS[3];
  return counted(seconds / size, noun);
}

export function linesText({ read, parsed, unparsed, whitelisted }: LineCounts): string {
  const share = read > 0 ? ` (${Math.floor((parsed / read) * 1000) / 10}%)` : '';
  return `${counted(read, 'line')} read: ${numberText(parsed)} parsed${share}, ${numberText(unparsed)} unparsed, ${numberText(whitelisted)} whitelisted.`;
}

/** A copy that is safe to keep: short, and without a hold on the chunk that it was read in. */
export function excerpt(text: string, maxLength: number): string {
  return detached(text.length > maxLength ? `${text.slice(0, maxLength).toWellFormed()}…` : text);
}
