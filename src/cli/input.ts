import { createReadStream, statSync } from 'node:fs';
import { MIB } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';

export function nameOfInput(input: string): string {
  return input === '-' ? 'stdin' : input;
}

/** Reads a file or a pipe, or standard input for `-`. */
export async function readInput(input: string, maxBytes: number): Promise<Buffer> {
  // /dev/stdin cannot be opened if it is a socket, as it is for a child of Node.
  const isStdin = input === '-' || input === '/dev/stdin';
  const tooLarge = new Error(`it is larger than ${maxBytes / MIB} MiB`);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    if (!isStdin && statSync(input).size > maxBytes) throw tooLarge;
    for await (const chunk of isStdin ? process.stdin : createReadStream(input)) {
      size += chunk.length;
      if (size > maxBytes) throw tooLarge;
      chunks.push(chunk);
    }
  } catch (error) {
    throw new UserError(`cannot read ${nameOfInput(input)}: ${describeError(error)}`);
  }
  return Buffer.concat(chunks);
}
