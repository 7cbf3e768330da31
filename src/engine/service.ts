import type { LogSettings } from '../config/log-schema.js';
import type { Logger, LogLevel, LogWriter } from '../text/logger.js';
import type { Clock } from '../time/clock.js';
import type { Lifetime } from './lifetime.js';

/** What runs until it is told to stop: the daemon, or a bouncer by itself. */
export interface Service {
  start(): Promise<void>;
  /** Leaves all as it is if anything is broken. */
  reload(): Promise<void>;
  /** Rejects if it cannot go on. */
  readonly death?: Promise<never>;
  /** Whether a stop may cut its start short. */
  readonly stopsWhileStarting?: boolean;
}

export interface ServiceLog {
  write: LogWriter;
  configure(settings: LogSettings): void;
}

export interface ServiceParts {
  log: ServiceLog;
  /** From a flag, which counts for more than the file. */
  level: LogLevel | undefined;
  /** Ends when the service is to stop. */
  lifetime: Lifetime;
  clock: Clock;
}

/** `before` and `after` hold the settings that a reload cannot change, under the names that users know. */
export function warnOfFixedChanges(
  before: Record<string, unknown>,
  after: Record<string, unknown>,
  logger: Logger,
): void {
  for (const name of Object.keys(before)) {
    if (JSON.stringify(before[name]) !== JSON.stringify(after[name]))
      logger.warn(`the change to ${name} takes a restart`);
  }
}
