import { fstatSync, writeFile, writeFileSync } from 'node:fs';
import { type Entry, type LogFormat, type Outlet, prioritisedLines, stampedText } from './outlet.js';

const DESCRIPTOR = 2;

/** The outlet of last resort, so it never rejects. */
export class StandardError implements Outlet {
  private readonly isJournal: boolean;
  private readonly isStream: boolean;

  constructor(private readonly format: LogFormat) {
    const stats = fstatSync(DESCRIPTOR);
    this.isJournal = process.env.JOURNAL_STREAM === `${stats.dev}:${stats.ino}`;
    this.isStream = stats.isFIFO() || stats.isSocket();
  }

  write(entries: Entry[]): Promise<void> {
    const text = this.textOf(entries);
    return new Promise((resolve) => {
      // To a file or a terminal, process.stderr would write on this thread.
      if (this.isStream) process.stderr.write(text, () => resolve());
      else writeFile(DESCRIPTOR, text, () => resolve());
    });
  }

  /** For a process that is exiting. */
  writeNow(entries: Entry[]): void {
    try {
      writeFileSync(DESCRIPTOR, this.textOf(entries));
    } catch {
      // There is nowhere left to say so.
    }
  }

  async close(): Promise<void> {}

  private textOf(entries: Entry[]): string {
    const textOf = this.isJournal ? prioritisedLines : stampedText;
    return entries.flatMap((entry) => textOf(entry, this.format)).join('');
  }
}
