import { definitionOfInput, type SourceDefinition } from '../acquisition/definition.js';
import { Profiles } from '../alerts/profiles.js';
import { Replay, type ReplayOptions } from '../engine/replay.js';
import { loadConfiguredRules, type RuleSet } from '../engine/rule-set.js';
import { adviseOnType } from '../engine/type-advice.js';
import { awaitWholeHub } from '../hub/recovery.js';
import type { Alert } from '../model/alert.js';
import type { DecisionHistory } from '../rules/decision-history.js';
import { counted } from '../text/terminal.js';
import { fixedClock } from '../time/clock.js';
import type { Invocation } from './invocation.js';
import { showProgress } from './progress-bar.js';

export interface InputFlags {
  type: string;
  label?: Record<string, string>;
  transform?: string;
  timezone?: string;
  expandRepeats?: boolean;
}

export function definitionsOf(inputs: string[], flags: InputFlags): Promise<SourceDefinition[]> {
  const { type, label, transform, timezone, expandRepeats } = flags;
  const shared = {
    labels: { ...label, type },
    transform,
    timezone,
    expand_repeats: expandRepeats?.toString(),
  };
  return Promise.all(inputs.map((input) => definitionOfInput(input, shared)));
}

/** The clock stands still, so that the result does not depend on how long the work takes. */
export async function loadRulesOnce(
  { config, clock, logger }: Invocation,
  history?: DecisionHistory,
): Promise<RuleSet> {
  await awaitWholeHub(config.paths.hubFolder, logger);
  const rules = loadConfiguredRules(config, { clock: fixedClock(clock.now()), logger, history });
  for (const fault of rules.faults) logger.error(fault.message);
  if (rules.faults.length > 0) logger.warn(`${counted(rules.faults.length, 'broken rule')} left out`);
  return rules;
}

export async function replayOnce(
  invocation: Invocation,
  rules: RuleSet,
  definitions: SourceDefinition[],
  options: ReplayOptions,
): Promise<Replay> {
  const { logger, config } = invocation;
  const replay = new Replay(rules, {
    ...options,
    threads: options.threads ?? config.crowdsec_service.workers,
  });
  const hide = showProgress(() => ({ fraction: replay.progress, lines: replay.lines.read }));
  await replay.run(definitions, new AbortController().signal).finally(hide);
  for (const fault of replay.faults) invocation.fail(fault.message);
  const [first] = replay.sample;
  if (first && replay.lines.parsed === 0) {
    const advice = adviseOnType(
      rules,
      replay.sample.map(({ text }) => text),
      first.origin,
    );
    logger.warn(`no line parsed as the type "${first.origin.labels.type}"; ${advice}`);
  }
  if (replay.cut > 0) logger.warn(`${counted(replay.cut, 'line')} over the length limit and cut`);
  if (replay.evictedBuckets > 0)
    logger.warn(
      `${counted(replay.evictedBuckets, 'bucket')} dropped to stay within crowdsec_service.max_buckets`,
    );
  if (replay.undated > 0)
    logger.warn(`${counted(replay.undated, 'line')} without a readable date, which only triggers can count`);
  return replay;
}

/** Gives alerts the decisions of this machine's profiles. */
export function deciderFor(
  { config, logger }: Invocation,
  { environment }: RuleSet,
): (alerts: Alert[]) => Promise<Alert[]> {
  const profiles = new Profiles(environment).load(config.paths.profiles, (fault) =>
    logger.error(fault.message),
  );
  return async (alerts) => {
    const decided: Alert[] = [];
    for (const alert of alerts) decided.push({ ...alert, decisions: (await profiles.rule(alert)).decisions });
    return decided;
  };
}
