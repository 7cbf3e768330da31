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

/** What rules are loaded from, and where they report to. */
export type Setting = Pick<Invocation, 'config' | 'clock' | 'logger'>;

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
  { config, clock, logger }: Setting,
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
  const replay = replayOf(invocation, rules, options);
  await withProgress(replay, replay.run(definitions, new AbortController().signal));
  for (const fault of replay.faults) invocation.fail(fault.message);
  for (const caveat of caveatsOf(replay, rules)) invocation.logger.warn(caveat);
  return replay;
}

export function replayOf({ config }: Setting, rules: RuleSet, options: ReplayOptions): Replay {
  return new Replay(rules, { ...options, threads: options.threads ?? config.crowdsec_service.workers });
}

export function withProgress<T>(replay: Replay, work: Promise<T>): Promise<T> {
  return work.finally(showProgress(() => ({ fraction: replay.progress, lines: replay.lines.read })));
}

/** What may have kept a finished replay from finding an attack. */
export function caveatsOf({ sample, lines, cut, evictedBuckets, undated }: Replay, rules: RuleSet): string[] {
  const caveats: string[] = [];
  const [first] = sample;
  if (first && lines.parsed === 0) {
    const advice = adviseOnType(
      rules,
      sample.map(({ text }) => text),
      first.origin,
    );
    caveats.push(`no line parsed as the type "${first.origin.labels.type}"; ${advice}`);
  }
  if (cut > 0) caveats.push(`${counted(cut, 'line')} over the length limit and cut`);
  if (evictedBuckets > 0)
    caveats.push(`${counted(evictedBuckets, 'bucket')} dropped to stay within crowdsec_service.max_buckets`);
  if (undated > 0)
    caveats.push(`${counted(undated, 'line')} without a readable date, which only triggers can count`);
  return caveats;
}

/** Gives alerts the decisions of this machine's profiles. A broken profile joins the faults of the rules. */
export function deciderFor(
  { config, logger }: Setting,
  { environment, faults }: RuleSet,
): (alerts: Alert[]) => Promise<Alert[]> {
  const profiles = new Profiles(environment).load(config.paths.profiles, (fault) => {
    logger.error(fault.message);
    faults.push(fault);
  });
  return async (alerts) => {
    const decided: Alert[] = [];
    for (const alert of alerts) decided.push({ ...alert, decisions: (await profiles.rule(alert)).decisions });
    return decided;
  };
}
