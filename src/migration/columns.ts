import type { ForeignRow } from '../store/crowdsec-database.js';
import { UserError } from '../text/user-error.js';

// SQLite lets any column hold anything. These throw a UserError for what a row cannot do without.

/** As either of Go's SQLite drivers writes it: the offset follows at once, or after a space and before a name. */
const TIME = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d(?:\.\d+)?) ?(?:([+-]\d\d):?(\d\d)(?: .*)?|Z)?$/;

export function textIn(row: ForeignRow, column: string): string {
  return String(row[column] ?? '');
}

export function requiredText(row: ForeignRow, column: string): string {
  const text = textIn(row, column);
  if (text === '') throw new UserError(`${column} is empty`);
  return text;
}

export function numberIn(row: ForeignRow, column: string): number {
  const value = Number(row[column]);
  return Number.isFinite(value) ? value : 0;
}

export function flagIn(row: ForeignRow, column: string): boolean {
  return row[column] === 1 || row[column] === 'true';
}

/** In milliseconds since 1970. Go's zero time is none. */
export function timeIn(row: ForeignRow, column: string): number | undefined {
  const [, date, clock, hours = '+00', minutes = '00'] = TIME.exec(textIn(row, column)) ?? [];
  const millis = Date.parse(`${date}T${clock}${hours}:${minutes}`);
  return millis > 0 ? millis : undefined;
}

export function requiredTime(row: ForeignRow, column: string): number {
  const millis = timeIn(row, column);
  if (millis === undefined)
    throw new UserError(`${column} "${textIn(row, column).slice(0, 60)}" is not a time`);
  return millis;
}
