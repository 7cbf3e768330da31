import { setTimeout } from 'node:timers/promises';

/** Resolves after that time, or as soon as `signal` aborts. */
export function pause(millis: number, signal: AbortSignal): Promise<void> {
  return setTimeout(millis, undefined, { signal }).catch(() => undefined);
}
