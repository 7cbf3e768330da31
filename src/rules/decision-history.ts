import { DURATION } from '../expr/runtime/time-types.js';
import { type Functions, fn, INT, STRING } from '../expr/types.js';
import { fail } from '../expr/values.js';
import type { Clock } from '../time/clock.js';
import { Duration } from '../time/duration.js';
import type { Lookups } from './lookups.js';

/** In milliseconds since 1970. */
export interface PastDecision {
  createdAt: number;
  endsAt: number;
}

/** Finds the decisions on an address or other value, ended ones included. */
export type DecisionHistory = (value: string) => Promise<PastDecision[]>;

/** One attack fills several buckets, and fills them again until a bouncer stops it. */
const OFFENCE_MILLIS = 3_600_000;

/** A decision belongs to the offence before it while that is under an hour old and still being served. */
function countEarlierOffences(decisions: PastDecision[], now: number): number {
  // One from an old log was over before it was made.
  const served = decisions.filter(({ createdAt, endsAt }) => endsAt >= createdAt);
  let offence = { createdAt: -Infinity, endsAt: -Infinity };
  const startsAnother = (time: number): boolean =>
    time >= Math.min(offence.endsAt, offence.createdAt + OFFENCE_MILLIS);
  let count = 0;
  for (const { createdAt, endsAt } of served.sort((a, b) => a.createdAt - b.createdAt)) {
    if (startsAnother(createdAt)) {
      offence = { createdAt, endsAt };
      count++;
    } else offence.endsAt = Math.max(offence.endsAt, endsAt);
  }
  return startsAnother(now) ? count : count - 1;
}

export function historyHelpers(
  history: DecisionHistory | undefined,
  lookups: Lookups,
  clock: Clock,
): Functions {
  const all = (value: string): PastDecision[] =>
    history ? lookups.ask(`decisions ${value}`, () => history(value), []) : [];
  const millisLeft = (value: string): number[] => all(value).map(({ endsAt }) => endsAt - clock.now().millis);
  return {
    GetDecisionsCount: fn([STRING], INT, (value) => all(value).length),
    GetEarlierOffencesCount: fn([STRING], INT, (value) =>
      countEarlierOffences(all(value), clock.now().millis),
    ),
    GetActiveDecisionsCount: fn(
      [STRING],
      INT,
      (value) => millisLeft(value).filter((left) => left > 0).length,
    ),
    GetActiveDecisionsTimeLeft: fn([STRING], DURATION, (value) =>
      Duration.ofMillis(millisLeft(value).reduce((most, left) => Math.max(most, left), 0)),
    ),
    GetDecisionsSinceCount: fn([STRING, STRING], INT, (value, since) => {
      const span = Duration.parseWithDays(since) ?? fail(`"${since}" is not a duration`);
      return all(value).filter(({ createdAt }) => createdAt > clock.now().millis - span.millis).length;
    }),
  };
}
