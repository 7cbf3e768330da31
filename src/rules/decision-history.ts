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
