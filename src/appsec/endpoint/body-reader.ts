import type { Readable } from 'node:stream';
import { CappedBytes } from '../../acquisition/line-splitter.js';
import { MIB } from '../../text/text-file.js';

/** Of all the bodies that are being read or inspected. */
export const MAX_HELD_BYTES = 256 * MIB;

export class BodyBudget {
  held = 0;

  constructor(readonly limit: number = MAX_HELD_BYTES) {}
}

/**
 * The first `maxBytes` of a body, or what has come after `millis`. The rest is read and thrown away, so that the
 * bouncer can finish sending and hear the answer. Undefined if other bodies have used up the budget.
 */
export function readBody(
  stream: Readable,
  { maxBytes, millis, budget }: { maxBytes: number; millis: number; budget: BodyBudget },
): Promise<Buffer | undefined> {
  return new Promise((resolve) => {
    const kept = new CappedBytes(maxBytes);
    const finish = (): void => {
      clearTimeout(timer);
      stream.off('data', onData).off('end', finish).off('close', finish);
      const fits = budget.held <= budget.limit;
      budget.held -= kept.length;
      const { bytes } = kept.take();
      resolve(fits ? bytes : undefined);
    };
    const onData = (chunk: Buffer): void => {
      const before = kept.length;
      kept.add(chunk);
      budget.held += kept.length - before;
      if (kept.length >= maxBytes || budget.held > budget.limit) finish();
    };
    const timer = millis > 0 ? setTimeout(finish, millis) : undefined;
    stream.on('data', onData).on('end', finish).on('close', finish);
  });
}
