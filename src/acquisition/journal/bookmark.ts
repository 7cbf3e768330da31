import { microsOf } from './entry-line.js';
import type { Entry } from './export-format.js';

/** The place after an entry. The time stands in where there is no cursor, or journalctl refuses it. */
export interface Bookmark {
  micros: number;
  cursor?: string | undefined;
}

export function bookmarkOf(entry: Entry): Bookmark {
  return { micros: microsOf(entry), cursor: entry.fields.get('__CURSOR') };
}

export function formatBookmark({ micros, cursor }: Bookmark): string {
  return cursor ? `${micros} ${cursor}` : String(micros);
}

export function parseBookmark(text: string | undefined): Bookmark | undefined {
  const [, micros, cursor] = /^(\d{1,16})(?: ([!-~]+))?$/.exec(text ?? '') ?? [];
  return micros === undefined ? undefined : { micros: Number(micros), cursor };
}

/** Not --after-cursor: some versions skip the first entry they find, even if the cursor's own is gone. */
export function startOption({ micros, cursor }: Bookmark): string {
  if (cursor) return `--cursor=${cursor}`;
  const next = String(micros + 1).padStart(7, '0');
  return `--since=@${next.slice(0, -6)}.${next.slice(-6)}`;
}

/** An entry gets new sequence numbers (`s=`, `i=`) when journald moves it from memory to disk. */
export function isBookmarked(entry: Entry, { cursor }: Bookmark): boolean {
  const identity = (text: string | undefined): string | undefined => text?.replace(/^s=\w+;i=\w+;/, '');
  return cursor !== undefined && identity(entry.fields.get('__CURSOR')) === identity(cursor);
}
