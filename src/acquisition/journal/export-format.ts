import { decode } from '../../text/encoding.js';
import { MIB } from '../../text/text-file.js';
import { CappedBytes } from '../line-splitter.js';

export const MAX_FIELD_BYTES = MIB;
/** Beyond this an entry's further fields are dropped, except for its message. */
const MAX_ENTRY_BYTES = 2 * MIB;
const MAX_NAME_BYTES = 256;
const SIZE_BYTES = 8;
const [LINE_FEED, EQUALS] = [10, 61];

export interface Entry {
  /** Of a field that is repeated, the first value. */
  fields: Map<string, string>;
  isCut: boolean;
}

/**
 * Reads `journalctl --output=export`. A field is `NAME=text\n`, or `NAME\n`, a 64-bit size, the bytes and `\n`;
 * an empty line ends an entry. Unlike JSON, that can be cut field by field as it streams by.
 */
export class ExportReader {
  private state: 'name' | 'text' | 'size' | 'binary' = 'name';
  private readonly name = new CappedBytes(MAX_NAME_BYTES);
  private readonly size = new CappedBytes(SIZE_BYTES);
  private readonly value = new CappedBytes(MAX_FIELD_BYTES);
  /** Of a binary value and the line feed after it. */
  private remaining = 0;
  private entry: Entry = { fields: new Map(), isCut: false };
  private entryBytes = 0;
  private finished: Entry[] = [];

  push(chunk: Buffer): Entry[] {
    for (let at = 0; at < chunk.length; ) {
      if (this.state === 'name') at = this.readName(chunk, at);
      else if (this.state === 'text') at = this.readText(chunk, at);
      else if (this.state === 'size') at = this.readSize(chunk, at);
      else at = this.readBinary(chunk, at);
    }
    return this.finished.splice(0);
  }

  private readName(chunk: Buffer, at: number): number {
    let end = at;
    while (end < chunk.length && chunk[end] !== EQUALS && chunk[end] !== LINE_FEED) end++;
    this.name.add(chunk.subarray(at, end));
    if (end === chunk.length) return end;
    if (chunk[end] === EQUALS) this.state = 'text';
    else if (this.name.length > 0) this.state = 'size';
    else this.finishEntry();
    return end + 1;
  }

  private readText(chunk: Buffer, at: number): number {
    const end = chunk.indexOf(LINE_FEED, at);
    this.value.add(chunk.subarray(at, end < 0 ? chunk.length : end));
    if (end < 0) return chunk.length;
    this.finishField();
    return end + 1;
  }

  private readSize(chunk: Buffer, at: number): number {
    const part = chunk.subarray(at, at + SIZE_BYTES - this.size.length);
    this.size.add(part);
    if (this.size.length === SIZE_BYTES) {
      this.remaining = Number(this.size.take().bytes.readBigUInt64LE()) + 1;
      this.state = 'binary';
    }
    return at + part.length;
  }

  private readBinary(chunk: Buffer, at: number): number {
    const length = Math.min(this.remaining, chunk.length - at);
    this.remaining -= length;
    this.value.add(chunk.subarray(at, at + length - (this.remaining === 0 ? 1 : 0)));
    if (this.remaining === 0) this.finishField();
    return at + length;
  }

  private finishField(): void {
    const name = this.name.take().bytes.toString('latin1');
    const { bytes, isCut } = this.value.take();
    this.state = 'name';
    if (this.entry.fields.has(name)) return;
    this.entryBytes += name.length + bytes.length;
    const hasRoom = this.entryBytes <= MAX_ENTRY_BYTES || name === 'MESSAGE';
    if (hasRoom) this.entry.fields.set(name, decode(bytes));
    this.entry.isCut ||= isCut || !hasRoom;
  }

  private finishEntry(): void {
    if (this.entry.fields.size > 0) this.finished.push(this.entry);
    this.entry = { fields: new Map(), isCut: false };
    this.entryBytes = 0;
  }
}
