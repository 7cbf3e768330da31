import { acquisitionFiles, loadDefinitions } from '../../acquisition/definition.js';
import { Intake } from '../../acquisition/intake.js';
import { Profiles } from '../../alerts/profiles.js';
import type { Config } from '../../config/config.js';
import { awaitWholeHub } from '../../hub/recovery.js';
import { counted } from '../../text/terminal.js';
import type { UserError } from '../../text/user-error.js';
import { attempt, type OnError } from '../../yaml/documents.js';
import { firewallSourcesOf } from '../appsec/sources.js';
import { loadConfiguredRules, type RuleSet, type Surroundings } from '../rule-set.js';

/** All that an agent loads from files, and swaps at a reload. */
export interface Setup {
  rules: RuleSet;
  profiles: Profiles;
  intakes: Intake[];
  /** Why each broken part was left out. */
  faults: UserError[];
}

export async function loadSetup(config: Config, surroundings: Surroundings): Promise<Setup> {
  await awaitWholeHub(config.paths.hubFolder, surroundings.logger);
  const rules = loadConfiguredRules(config, surroundings);
  const faults = [...rules.faults];
  const onError: OnError = (error) => faults.push(error);
  const profiles = new Profiles(rules.environment).load(config.paths.profiles, onError);
  const definitions = await loadDefinitions(acquisitionFiles(config.paths), onError);
  const intakes = definitions.flatMap(
    (definition) => attempt(() => new Intake(definition, rules), onError) ?? [],
  );
  return { rules, profiles, intakes, faults };
}

/** For checks without a daemon, which loads the firewalls' rules on another thread. */
export async function loadWholeSetup(config: Config, surroundings: Surroundings): Promise<Setup> {
  const setup = await loadSetup(config, surroundings);
  const sources = firewallSourcesOf(setup.intakes.map(({ definition }) => definition));
  if (sources.length === 0) return setup;
  const { loadPolicies } = await import('../appsec/policies.js');
  const { faults } = await loadPolicies(sources, config.paths, surroundings);
  return { ...setup, faults: [...setup.faults, ...faults] };
}

export function describeSetup({ rules, intakes }: Setup): string {
  return `${counted(rules.parsers.nodes.length, 'parser')}, ${counted(rules.scenarios.length, 'scenario')} and ${counted(intakes.length, 'source')}`;
}
