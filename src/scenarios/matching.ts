import type { Event } from '../rules/event.js';
import type { Scenario } from './scenario.js';

/** An event that passed a scenario's filter, with all that can be worked out without its bucket. */
export interface Match {
  readonly scenario: Scenario;
  readonly event: Event;
  readonly group: string;
  /** Undefined if the scenario has no `distinct`, or it failed. */
  readonly distinct: string | undefined;
  readonly cancels: boolean;
}

/** A scenario whose filter or `groupby` fails is passed over, and the others still see the event. */
export function matchScenarios(scenarios: readonly Scenario[], parsed: Event): Match[] {
  const matches: Match[] = [];
  let event = parsed;
  for (const scenario of scenarios) {
    // What a filter sets is seen by later scenarios, but must not show in the alerts of earlier ones.
    if (scenario.changesEvent && matches.at(-1)?.event === event) event = event.copy();
    if (scenario.filter(event) !== true) continue;
    const group = scenario.groupBy ? scenario.groupBy(event) : '';
    if (group === undefined) continue;
    matches.push(matchOf(scenario, event, group));
  }
  return matches;
}

export function matchOf(scenario: Scenario, event: Event, group: string): Match {
  if (scenario.spec.type === 'trigger')
    return { scenario, event, group, distinct: undefined, cancels: false };
  const value = scenario.distinct?.(event);
  const distinct = value === undefined || typeof value === 'string' ? value : '';
  return { scenario, event, group, distinct, cancels: scenario.cancelOn?.(event) === true };
}
