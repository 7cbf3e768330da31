import type { Dispatch } from '../rules/dispatch.js';
import type { Event } from '../rules/event.js';
import type { Trace } from './bucket.js';
import type { Scenario } from './scenario.js';

/** An event that passed a scenario's filter, with all that can be worked out without its bucket. */
export interface Match {
  readonly scenario: Scenario;
  trace: Trace;
  readonly group: string;
  /** Undefined if the scenario has no `distinct`, or it failed. */
  readonly distinct: string | undefined;
  readonly cancels: boolean;
}

/**
 * A scenario whose filter or `groupby` fails is passed over, and the others still see the event. Without a
 * dispatch every filter runs.
 */
export function matchScenarios(scenarios: readonly Scenario[], parsed: Event, dispatch?: Dispatch): Match[] {
  const matches: Match[] = [];
  let event = parsed;
  let candidates = dispatch?.candidates(event) ?? [...scenarios.keys()];
  for (let i = 0; i < candidates.length; i++) {
    const index = candidates[i] as number;
    const scenario = scenarios[index] as Scenario;
    // What a filter sets is seen by later scenarios, but must not show in the alerts of earlier ones.
    if (scenario.changesEvent && matches.at(-1)?.trace === event) event = event.copy();
    const group =
      scenario.filter(event) === true ? (scenario.groupBy ? scenario.groupBy(event) : '') : undefined;
    if (group !== undefined) matches.push(matchOf(scenario, event, group));
    if (!scenario.changesEvent || !dispatch) continue;
    candidates = dispatch.candidates(event).filter((later) => later > index);
    i = -1;
  }
  return matches;
}

export function matchOf(scenario: Scenario, event: Event, group: string): Match {
  if (scenario.spec.type === 'trigger')
    return { scenario, trace: event, group, distinct: undefined, cancels: false };
  const value = scenario.distinct?.(event);
  const distinct = value === undefined || typeof value === 'string' ? value : '';
  return { scenario, trace: event, group, distinct, cancels: scenario.cancelOn?.(event) === true };
}
