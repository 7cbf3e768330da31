import type { Scenario } from '../../scenarios/scenario.js';
import { MAX_KEY_LENGTH, type ScenarioLabel } from './message.js';

const HASH_LENGTH = 12;

/** How machines name scenarios to each other. By name, so that a fleet goes on counting while its rules are updated. */
export class ScenarioLabels {
  private readonly labels = new Map<Scenario, ScenarioLabel>();
  private readonly byName = new Map<string, Scenario[]>();

  constructor(scenarios: readonly Scenario[]) {
    for (const scenario of scenarios) {
      const name = scenario.name.slice(0, MAX_KEY_LENGTH);
      const namesakes = this.byName.get(name) ?? [];
      this.labels.set(scenario, [name, namesakes.length, scenario.hash.slice(0, HASH_LENGTH)]);
      this.byName.set(name, [...namesakes, scenario]);
    }
  }

  of(scenario: Scenario): ScenarioLabel {
    return this.labels.get(scenario) as ScenarioLabel;
  }

  find([name, rank, hash]: ScenarioLabel): { scenario: Scenario; isSame: boolean } | undefined {
    const scenario = this.byName.get(name)?.[rank];
    return scenario && { scenario, isSame: this.of(scenario)[2] === hash };
  }
}
