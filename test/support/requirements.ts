import { resolve } from 'node:path';
import type { TestContext } from 'vitest';

/** The folder that holds the hub checkout, its data files, sample logs and outside tools. */
export const SHARED = resolve(import.meta.dirname, '../..', process.env.WEIR_SHARED || '../shared');

/** Skips a test whose requirement is absent. In CI it fails instead: there a skip would hide a broken setup. */
export function requires(context: Pick<TestContext, 'skip'>, isPresent: boolean, reason: string): void {
  if (isPresent) return;
  if (process.env.CI) throw new Error(`A requirement of this test is absent: ${reason}`);
  context.skip(reason);
}
