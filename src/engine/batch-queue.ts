import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Batch } from '../acquisition/source.js';
import { describeError } from '../text/user-error.js';

interface Extent {
  at: number;
  bytes: number;
}

/** A temporary file, made on first use. It has no name, so nothing stays behind however the process ends. */
export class SpillFile {
  private file: number | undefined;
  private size = 0;

  write(batch: Batch): Extent {
    const data = Buffer.from(JSON.stringify(batch));
    try {
      this.file ??= openNameless();
      writeFileSync(this.file, data);
    } catch (error) {
      // A UserError would pass for the end of one log, and the comparison would go on with unequal lines.
      throw new Error(`cannot write to ${tmpdir()}: ${describeError(error)}`);
    }
    this.size += data.length;
    return { at: this.size - data.length, bytes: data.length };
  }

  read({ at, bytes }: Extent): Batch {
    const data = Buffer.allocUnsafe(bytes);
    readSync(this.file as number, data, 0, bytes, at);
    return JSON.parse(data.toString());
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }
}

function openNameless(): number {
  const path = join(tmpdir(), `weir-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}

/** First in, first out. Batches beyond `maxInMemory` wait in `spill`. */
export class BatchQueue {
  private readonly items: (Batch | Extent)[] = [];

  constructor(
    private readonly maxInMemory: number,
    private readonly spill: SpillFile,
  ) {}

  get length(): number {
    return this.items.length;
  }

  push(batch: Batch): void {
    this.items.push(this.length < this.maxInMemory ? batch : this.spill.write(batch));
  }

  shift(): Batch | undefined {
    const item = this.items.shift();
    return item && 'bytes' in item ? this.spill.read(item) : item;
  }
}
