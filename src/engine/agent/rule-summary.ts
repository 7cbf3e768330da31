import { isSimulated } from '../../alerts/simulation.js';
import { formatCidr } from '../../net/network.js';
import type { Scenario } from '../../scenarios/scenario.js';
import type { RuleSet } from '../rule-set.js';
import { allNodesOf } from '../workers/node-counter.js';

export const RULE_SUMMARY = { area: 'rules', name: 'summary' };

export interface ScenarioSummary {
  name: string;
  place: string;
  type: Scenario['spec']['type'];
  capacity: number;
  leakMillis: number;
  durationMillis: number;
  isSimulated: boolean;
}

/** What `weir why` needs to know of the rules that the agent runs, so that it need not load them. */
export interface RuleSummary {
  /** By the id that stored buckets have. */
  scenarios: Record<string, ScenarioSummary>;
  whitelists: { reason: string; place: string; ranges: string[] }[];
}

export function summarizeRules(rules: RuleSet, ids: ReadonlyMap<Scenario, string>): RuleSummary {
  const scenarios = [...ids].map(([{ name, place, spec }, id]): [string, ScenarioSummary] => [
    id,
    {
      name,
      place: String(place),
      type: spec.type,
      capacity: spec.capacity,
      leakMillis: spec.leakspeed?.millis ?? 0,
      durationMillis: spec.duration?.millis ?? 0,
      isSimulated: isSimulated(rules.simulation, name),
    },
  ]);
  const whitelists = [rules.parsers, rules.postoverflows]
    .flatMap(allNodesOf)
    .flatMap(({ whitelist, place }) =>
      whitelist?.ranges.length
        ? { reason: whitelist.reason, place: String(place), ranges: whitelist.ranges.map(formatCidr) }
        : [],
    );
  return { scenarios: Object.fromEntries(scenarios), whitelists };
}
