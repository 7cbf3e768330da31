import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { detectEncoding } from '../../text/encoding.js';
import { LineSplitter } from '../line-splitter.js';
import type { LogFile } from './log-file.js';

/** How many bytes at the start of a file, and before the offset, stand for its content. */
export const SAMPLE_BYTES = 256;
const LAST_LINE_BYTES = 64 * 1024;

/**
 * How far one file has been read, and how to know it again. An inode alone will not do: it is reused after
 * a deletion, kept through a truncation and lost in a copy. Marks are stored as JSON.
 */
export interface Mark {
  inode: number;
  /** Where the file was last seen, without links. */
  path: string;
  /** Just after a line end. */
  offset: number;
  /** The first bytes, as Latin-1. Empty until the file has some. */
  head: string;
  /** A hash of the bytes before `offset`. */
  tail: string;
  /** `lost` is a file that the last survey did not find. It may yet turn up, renamed or compressed. */
  role: 'current' | 'rotated' | 'lost';
  /** Set on a rotated file that was read to its end: while its stamp is the same, it need not be opened. */
  stamp?: string;
}

export function hashOf(bytes: Buffer): string {
  return createHash('sha1').update(bytes).digest('base64url');
}

export function stampOf({ ino, size, mtimeMs }: Stats): string {
  return `${ino} ${size} ${mtimeMs}`;
}

export async function headOf(file: LogFile): Promise<string> {
  return (await file.read(0, SAMPLE_BYTES)).toString('latin1');
}

export function bytesBefore(file: LogFile, offset: number): Promise<Buffer> {
  const length = Math.min(offset, SAMPLE_BYTES);
  return file.read(offset - length, length);
}

/** Whether `whole` has the last bytes of `part`, and at the same offset. */
export async function endsWithin(part: LogFile, whole: LogFile): Promise<boolean> {
  const end = await part.length();
  return (await bytesBefore(part, end)).equals(await bytesBefore(whole, end));
}

export async function markAtStart(file: LogFile): Promise<Mark> {
  const head = await headOf(file);
  return {
    inode: file.stats.ino,
    path: file.path,
    offset: 0,
    head,
    tail: hashOf(Buffer.alloc(0)),
    role: 'rotated',
  };
}

/** Before a last line that is only half written, so that the whole of it is read later. */
export async function markAtEnd(file: LogFile): Promise<Mark> {
  const mark = await markAtStart(file);
  if (file.isCompressed)
    return { ...mark, offset: Number.MAX_SAFE_INTEGER - SAMPLE_BYTES, stamp: stampOf(file.stats) };
  const start = Math.max(0, file.stats.size - (file.stats.size % 2) - LAST_LINE_BYTES);
  const last = await file.read(start, file.stats.size - start);
  const splitter = splitterFor(mark);
  splitter.push(last);
  const offset = start + last.length - splitter.pendingBytes;
  return { ...mark, offset, tail: hashOf(await bytesBefore(file, offset)) };
}

export function splitterFor({ head, offset }: Mark, maxLineBytes?: number): LineSplitter {
  const isTold = offset > 0 || head.length >= 4;
  return new LineSplitter(
    maxLineBytes,
    isTold ? detectEncoding(Buffer.from(head, 'latin1')).encoding : undefined,
  );
}

/** A `shorter` file starts like the marked one and ends before the offset, as a copy made earlier does. */
export async function likeness(
  file: LogFile,
  head: string,
  mark: Mark,
): Promise<'same' | 'shorter' | 'other'> {
  if (head === '' || mark.head === '' || !(head.startsWith(mark.head) || mark.head.startsWith(head)))
    return 'other';
  const before = await bytesBefore(file, mark.offset);
  if (before.length < Math.min(mark.offset, SAMPLE_BYTES) || head.length < mark.head.length) return 'shorter';
  return hashOf(before) === mark.tail ? 'same' : 'other';
}
