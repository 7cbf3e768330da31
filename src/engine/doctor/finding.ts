import type { Config } from '../../config/config.js';
import type { Sample } from '../../metrics/samples.js';
import type { Clock } from '../../time/clock.js';

export interface Finding {
  check: 'config' | 'daemon' | 'logs' | 'parsing' | 'scenarios' | 'data' | 'blocking' | 'clock';
  /** A `note` may well be as the user wants it. */
  level: 'ok' | 'note' | 'problem';
  message: string;
  cure?: string;
}

/** What the checks have to go by. */
export interface Patient {
  config: Config;
  clock: Clock;
  isRunning: boolean;
  /** Of the running daemon. None if they cannot be had. */
  metrics: readonly Sample[];
  /** How to call Weir with this configuration, for the cures. */
  weir: string;
}

export interface Findings {
  ok(message: string): Finding;
  note(message: string, cure?: string): Finding;
  problem(message: string, cure: string): Finding;
}

export function findingsOf(check: Finding['check']): Findings {
  return {
    ok: (message) => ({ check, level: 'ok', message }),
    note: (message, cure) => ({ check, level: 'note', message, cure }),
    problem: (message, cure) => ({ check, level: 'problem', message, cure }),
  };
}
