import type { ScriptSettings } from '../../config/script-schema.js';
import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';
import type { Call } from './call.js';
import type { Launcher, Run } from './launcher.js';
import type { Reconciler } from './reconciler.js';

export const DEFAULT_TIMEOUT_MILLIS = 60_000;
const GRACE_MILLIS = 5000;

/** Carries a reconciler's calls to a script, in one of the two ways that a script can take them. */
export interface Courier {
  /** Takes as many calls as the script has room for. */
  wake(): void;
  /** Lets what is under way finish, within a few seconds. */
  stop(): Promise<void>;
}

export interface CourierParts {
  settings: ScriptSettings;
  launcher: Launcher;
  reconciler: Reconciler;
  clock: Clock;
  logger: Logger;
  /** Settles calls, as failed if there is a `fault`. */
  report(calls: readonly Call[], fault: string | undefined): void;
  giveUp(reason: string): void;
}

/** Gives a run a few seconds to end by itself. */
export async function finish(run: Run, reason = 'was cut short by a stop'): Promise<void> {
  const deadline = setTimeout(() => run.kill(reason), GRACE_MILLIS);
  await run.ended;
  clearTimeout(deadline);
}
