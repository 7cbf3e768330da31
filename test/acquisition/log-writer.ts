import {
  closeSync,
  copyFileSync,
  existsSync,
  ftruncateSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { gzipSync } from 'node:zlib';

/** A program that writes numbered lines to a log, and the logrotate that moves that log about. */
export class LogWriter {
  readonly written: string[] = [];
  private descriptor: number;
  private rest = '';
  private generations = 0;

  constructor(readonly path: string) {
    this.descriptor = openSync(path, 'a');
  }

  append(count: number, padding = 0): void {
    writeSync(
      this.descriptor,
      this.rest + Array.from({ length: count }, () => this.nextLine(padding)).join(''),
    );
    this.rest = '';
  }

  /** The next write finishes it. */
  beginLine(): void {
    this.append(0);
    const line = this.nextLine(0);
    writeSync(this.descriptor, line.slice(0, 7));
    this.rest = line.slice(7);
  }

  /** The program goes on writing to the renamed file until `reopen`. */
  rename(): void {
    this.shiftRotated();
    renameSync(this.path, `${this.path}.1`);
    writeFileSync(this.path, '');
  }

  reopen(): void {
    this.close();
    this.descriptor = openSync(this.path, 'a');
  }

  copyTruncate(): void {
    this.shiftRotated();
    this.append(0);
    copyFileSync(this.path, `${this.path}.1`);
    this.truncate();
  }

  truncate(): void {
    ftruncateSync(this.descriptor);
  }

  recreate(): void {
    rmSync(this.path);
    this.reopen();
  }

  compressRotated(): void {
    for (let generation = 1; generation <= this.generations; generation++) {
      const plain = `${this.path}.${generation}`;
      if (!existsSync(plain)) continue;
      const { atime, mtimeMs } = statSync(plain);
      writeFileSync(`${plain}.gz`, gzipSync(readFileSync(plain)));
      utimesSync(`${plain}.gz`, atime, mtimeMs / 1000);
      rmSync(plain);
    }
  }

  close(): void {
    this.append(0);
    closeSync(this.descriptor);
  }

  private nextLine(padding: number): string {
    const line = `line ${this.written.length} ${'.'.repeat(padding)}`;
    this.written.push(line);
    return `${line}\n`;
  }

  private shiftRotated(): void {
    for (let generation = this.generations++; generation > 0; generation--) {
      for (const extension of ['', '.gz']) {
        const path = `${this.path}.${generation}${extension}`;
        if (existsSync(path)) renameSync(path, `${this.path}.${generation + 1}${extension}`);
      }
    }
  }
}
