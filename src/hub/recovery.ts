import { existsSync } from 'node:fs';
import { describeError } from '../text/user-error.js';
import { journalPathOf } from './journal-path.js';
import type { HubLogger } from './types.js';

/** For readers of rules: waits for a change that is under way, and undoes one that was cut short. */
export async function awaitWholeHub(hubFolder: string, logger: HubLogger): Promise<void> {
  if (!existsSync(journalPathOf(hubFolder))) return;
  try {
    await (await import('./lock.js')).withLock(hubFolder, logger, async () => undefined);
  } catch (error) {
    logger.warn(
      `the hub's items may be half changed; run "weir hub list" as their owner: ${describeError(error)}`,
    );
  }
}
