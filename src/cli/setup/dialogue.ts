import { createInterface, type Interface } from 'node:readline';
import { printable } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';

/** Questions whose usual answer is yes. */
export class Dialogue {
  private terminal: Interface | undefined;
  private answers: AsyncIterator<string> | undefined;

  /** Unless it `asks`, every answer is yes. */
  constructor(readonly asks: boolean) {}

  get hasAsked(): boolean {
    return this.terminal !== undefined;
  }

  /** The end of the input is not a yes: it throws. */
  async agrees(question: string): Promise<boolean> {
    if (!this.asks) return true;
    // One reader for all questions, so that answers typed ahead are kept. The terminal does the line editing.
    this.terminal ??= createInterface({ input: process.stdin, terminal: false });
    this.answers ??= this.terminal[Symbol.asyncIterator]();
    for (;;) {
      process.stderr.write(`${printable(question)} [Y/n] `);
      const { done, value } = await this.answers.next();
      if (done) {
        process.stderr.write('\n');
        throw new UserError('nothing was changed');
      }
      if (/^\s*(?:y|yes)?\s*$/i.test(value)) return true;
      if (/^\s*no?\s*$/i.test(value)) return false;
    }
  }

  close(): void {
    this.terminal?.close();
  }
}
