import { createHash } from 'node:crypto';

const ANSWER = /^([\w.-]{1,100}):(\d{1,10})$/;

function sha256(bytes: Buffer | string): Buffer {
  return createHash('sha256').update(bytes).digest();
}

/**
 * What config/pages/proof-of-work.js needs. It must find a 32-bit counter that, put after the seed, gives a
 * SHA-256 that starts with `difficulty` zero bits. It answers `challenge:counter`.
 */
export function puzzleOf(challenge: string, difficulty: number): string {
  return `${difficulty}:${sha256(challenge).toString('hex')}:${challenge}`;
}

/** The challenge that `answer` solves. Whether that was ever issued is for the caller to check. */
export function solvedChallenge(answer: string, difficulty: number): string | undefined {
  const [, challenge, digits] = ANSWER.exec(answer) ?? [];
  if (!challenge || Number(digits) >= 2 ** 32) return undefined;
  const message = Buffer.concat([sha256(challenge)], 36);
  message.writeUInt32BE(Number(digits), 32);
  return Math.clz32(sha256(message).readUInt32BE(0)) >= difficulty ? challenge : undefined;
}
