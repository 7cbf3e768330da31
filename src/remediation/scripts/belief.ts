import type { Decision } from '../../model/decision.js';
import type { Action } from './call.js';

const SECOND = 1000;
const MAX_RETRY_MILLIS = 300 * SECOND;
/** Scripts hear whole seconds, and so does a replica of another machine's API. */
const PRECISION_MILLIS = SECOND;

/** What a script is taken to hold for one target and type of decision. */
export interface Belief {
  /** As it was in the last call. */
  decision: Decision;
  calledAt: number;
  /** Otherwise the script may hold this, something older or nothing. */
  isSure: boolean;
  failures: { action: Action; count: number } | undefined;
}

export function retryMillis(failures: number, most: number = MAX_RETRY_MILLIS): number {
  return Math.min(SECOND * 2 ** (failures - 1), most);
}

/** When to tell a script of `wanted`. Infinity if it knows. */
export function timeToAdd(wanted: Decision, belief: Belief | undefined, retentionMillis: number): number {
  if (!belief?.isSure) return timeToTry('add', belief);
  const { decision: told, calledAt } = belief;
  if (Math.abs(wanted.until - told.until) <= PRECISION_MILLIS) return Infinity;
  // A new time for a known ban is held back, so that a run of them makes one call, but not until the old is over.
  return Math.min(calledAt + retentionMillis, told.until - 2 * PRECISION_MILLIS);
}

/** At once, unless the same has just failed. */
export function timeToTry(action: Action, belief: Belief | undefined): number {
  return belief?.failures?.action === action ? belief.calledAt + retryMillis(belief.failures.count) : 0;
}
