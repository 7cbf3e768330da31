import { unfold, withoutColour } from '../../acquisition/cleaning.js';
import type { Config } from '../../config/config.js';
import { stringMapOf } from '../../expr/values.js';
import { createLogger } from '../../text/logger.js';
import { systemClock as clock } from '../../time/clock.js';
import { Zone } from '../../time/zone.js';
import { explain } from '../explanation.js';
import { loadConfiguredRules, type RuleSet } from '../rule-set.js';
import { serveParent, writeToParent } from '../threads.js';
import { knownTypes } from '../type-advice.js';

let loaded: RuleSet | undefined;

function rulesOf(config: Config): RuleSet {
  // The agent has logged the same faults.
  const logger = createLogger(() => 'fatal', writeToParent);
  loaded ??= loadConfiguredRules(config, { clock, logger, history: async () => [] });
  return loaded;
}

const playgroundThread = {
  async types(config: Config): Promise<string[]> {
    return knownTypes(rulesOf(config)).sort();
  },

  /** JSON: an `Explanation`. The line is cleaned as a source's would be. */
  async explain(config: Config, written: string, type: string): Promise<string> {
    const rules = rulesOf(config);
    const plain = withoutColour(written);
    const text = (rules.hasBuiltInRules && unfold(plain)?.text) || plain;
    const origin = { module: 'file', name: 'playground', labels: stringMapOf({ type }), zone: Zone.LOCAL };
    return JSON.stringify(await explain(rules, { text, origin, readAt: clock.now(), isBacklog: true }));
  },
};

export type PlaygroundThread = typeof playgroundThread;

serveParent(playgroundThread);
