import { statSync } from 'node:fs';
import { AlertContext } from '../alerts/context.js';
import type { AlertSettings } from '../alerts/overflows.js';
import { loadSimulation, NO_SIMULATION } from '../alerts/simulation.js';
import type { Config } from '../config/config.js';
import { shippedPath } from '../config/shipped.js';
import { GrokLibrary } from '../parsers/grok.js';
import { Stages } from '../parsers/stages.js';
import type { Dispatch } from '../rules/dispatch.js';
import { Environment, type EnvironmentOptions } from '../rules/environment.js';
import { loadScenarios, type Scenario } from '../scenarios/scenario.js';
import { listFolder } from '../text/text-file.js';
import type { UserError } from '../text/user-error.js';
import { attempt, type OnError } from '../yaml/documents.js';
import { defaultMaxBuckets } from './heap.js';
import { planRules, type RulePlan } from './rule-plan.js';

/** Everything that turns lines into alerts, compiled. */
export interface RuleSet extends AlertSettings {
  environment: Environment;
  plan: RulePlan;
  /** When the reading of its files began, by the clock that dates files. */
  readSince: number;
  hasBuiltInRules: boolean;
  parsers: Stages;
  scenarios: Scenario[];
  /** Of the scenarios' filters. It is built on first use. */
  dispatch(): Dispatch;
  postoverflows: Stages;
  maxBuckets?: number;
  /** Why each broken rule was left out. */
  faults: UserError[];
}

export function loadRules(plan: RulePlan, environment: Environment, maxContextBytes?: number): RuleSet {
  const readSince = Date.now();
  const faults: UserError[] = [];
  const onError: OnError = (error) => faults.push(error);
  const base = new GrokLibrary();
  for (const path of new Set([...listFolder(shippedPath('config/patterns')), ...plan.patterns])) {
    attempt(() => base.loadFile(path, onError), onError);
  }
  const context = new AlertContext(environment, maxContextBytes);
  for (const { path, shape } of plan.contexts) context.load(path, shape, onError);
  const parsers = new Stages(environment, base.copy()).load(plan.parsers, onError);
  const scenarios = loadScenarios(plan.scenarios, plan.versions, environment, onError);
  let dispatch: Dispatch | undefined;
  return {
    environment,
    plan,
    readSince,
    hasBuiltInRules: plan.hasBuiltInRules ?? false,
    parsers,
    scenarios,
    dispatch() {
      dispatch ??= environment.dispatchOf(scenarios.map(({ spec }) => spec.filter));
      return dispatch;
    },
    postoverflows: new Stages(environment, base).load(plan.postoverflows, onError),
    context,
    // Not a fault to pass over: without this file, scenarios meant to be simulated would ban.
    simulation: plan.simulation ? loadSimulation(plan.simulation) : NO_SIMULATION,
    faults,
  };
}

/** Equal for two rule sets that were loaded from the same files. Undefined if one changed during the load. */
export function stampOfRules({ plan, environment, readSince }: RuleSet): string | undefined {
  const rules = [...plan.parsers, ...plan.scenarios, ...plan.postoverflows].map(({ path }) => path);
  const stamps = [...plan.patterns, ...rules, ...environment.dataPaths].map((path) => {
    try {
      const { ino, size, ctimeMs } = statSync(path);
      return ctimeMs > readSince + 1 && ctimeMs <= Date.now() + 1 ? undefined : `${ino} ${size} ${ctimeMs}`;
    } catch {
      return 'absent';
    }
  });
  return stamps.includes(undefined) ? undefined : stamps.join();
}

export type Surroundings = Pick<EnvironmentOptions, 'clock' | 'logger' | 'history' | 'nameServer'>;

export function environmentFor(
  { paths, crowdsec_service: service }: Config,
  surroundings: Surroundings,
): Environment {
  return new Environment({ ...surroundings, dataFolder: paths.dataFolder, dnsCache: service.dns_cache });
}

export function loadConfiguredRules(config: Config, surroundings: Surroundings): RuleSet {
  const maxContextBytes = config.crowdsec_service.console_context_value_length || undefined;
  const rules = loadRules(planRules(config.paths), environmentFor(config, surroundings), maxContextBytes);
  const evidence = config.evidence.enabled ? config.evidence : undefined;
  return { ...rules, evidence, maxBuckets: config.crowdsec_service.max_buckets ?? defaultMaxBuckets() };
}
