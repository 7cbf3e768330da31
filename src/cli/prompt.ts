import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { UserError } from '../text/user-error.js';

export function canAsk(): boolean {
  return process.stdin.isTTY === true && process.stderr.isTTY;
}

export async function ask(question: string, isSecret = false): Promise<string> {
  const output = isSecret ? new Writable({ write: (_, __, done) => done() }) : process.stderr;
  const terminal = createInterface({ input: process.stdin, output, terminal: true });
  if (isSecret) process.stderr.write(question);
  try {
    const closed = new Promise<string>((resolve) => terminal.once('close', () => resolve('')));
    return await Promise.race([terminal.question(question).catch(() => ''), closed]);
  } finally {
    terminal.close();
    if (isSecret) process.stderr.write('\n');
  }
}

/** Throws unless the user agrees. */
export async function confirm(question: string): Promise<void> {
  if (!canAsk()) throw new UserError(`${question} There is no terminal to ask on, so add --force`);
  if (!/^y/i.test(await ask(`${question} [y/N] `))) throw new UserError('nothing was changed');
}
