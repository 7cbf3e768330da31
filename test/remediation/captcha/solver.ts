import { createHash } from 'node:crypto';

/** The answer to a puzzle, worked out apart from both the page's script and the verifier. */
export function solve(puzzle: string, isWanted = (zeros: number, asked: number) => zeros >= asked): string {
  const [difficulty, seed, challenge] = puzzle.split(':');
  for (let counter = 0; ; counter++) {
    const message = Buffer.from(seed + counter.toString(16).padStart(8, '0'), 'hex');
    const zeros = Math.clz32(createHash('sha256').update(message).digest().readUInt32BE());
    if (isWanted(zeros, Number(difficulty))) return `${challenge}:${counter}`;
  }
}
