import { existsSync } from 'node:fs';
import { acquisitionFiles, loadDefinitions, type SourceDefinition } from '../acquisition/definition.js';
import { Intake } from '../acquisition/intake.js';
import type { Paths } from '../config/config.js';
import { acquisitionPath } from '../setup/acquisition-files.js';
import { carries, isReadyMade } from '../setup/coverage.js';
import { define } from '../setup/datasource.js';
import type { ServiceRule } from '../setup/detect-file.js';
import { sharesLog } from '../setup/detection.js';
import { isEdited } from '../setup/generated-file.js';
import { attempt, type OnError } from '../yaml/documents.js';
import { repeats, type Trial, tryParsers } from './log-trial.js';
import type { RuleSet } from './rule-set.js';

/** What setup would do about the log of one service. */
export interface Proposal {
  rule: ServiceRule;
  definition: SourceDefinition;
  /** Of its acquisition file. */
  path: string;
  trials: Trial[] | undefined;
  /** Why it gets no source of its own, if it does not. */
  leftTo?: { service: string } | { source: string };
}

/** Gives a source to each service whose lines no other source brings. */
export async function proposeSources(
  found: readonly ServiceRule[],
  paths: Paths,
  rules: RuleSet,
  onError: OnError,
): Promise<Proposal[]> {
  const tryOut = async (definition: SourceDefinition): Promise<Trial[] | undefined> =>
    attempt(() => tryParsers(new Intake(definition, rules), rules), onError);
  const proposals: Proposal[] = [];
  for (const rule of found) {
    if (!rule.datasource) continue;
    const definition = await define(rule.datasource);
    const path = acquisitionPath(rule, paths.acquisitionFolder);
    proposals.push({ rule, definition, path, trials: await tryOut(definition) });
  }
  const isRewritten = (file: string): boolean =>
    proposals.some(({ path }) => path === file) && !isEdited(file);
  const lasting = acquisitionFiles(paths).filter((file) => !isReadyMade(file) && !isRewritten(file));
  const existing: Trial[] = [];
  for (const definition of await loadDefinitions(lasting, onError))
    existing.push(...((await tryOut(definition)) ?? []));

  for (const [i, proposal] of proposals.entries()) {
    const { rule, path, trials = [] } = proposal;
    const companions = found.filter((other) => other === rule || sharesLog(other, rule));
    const reader = existing.find(
      (other) =>
        companions.some((companion) => carries(other, companion)) ||
        trials.some((trial) => trial.log === other.log || repeats(trial, other)),
    );
    const twin = proposals.slice(0, i).find((other) => !other.leftTo && wouldRepeat(proposal, other));
    if (isEdited(path)) proposal.leftTo = { source: path };
    else if (reader) proposal.leftTo = { source: String(reader.definition.place) };
    else if (twin) proposal.leftTo = { service: twin.rule.service };
  }
  return proposals;
}

/** One file in two sources is no repetition: the daemon reads it once. */
function wouldRepeat({ rule, trials = [] }: Proposal, earlier: Proposal): boolean {
  return (
    sharesLog(rule, earlier.rule) ||
    trials.some((trial) => earlier.trials?.some((other) => trial.log !== other.log && repeats(trial, other)))
  );
}

/** Files of an earlier run whose lines now come from another source. */
export function obsoleteFiles(proposals: readonly Proposal[]): string[] {
  const isNeeded = (file: string): boolean => proposals.some(({ path, leftTo }) => path === file && !leftTo);
  const paths = new Set(proposals.map(({ path }) => path));
  return [...paths].filter((path) => existsSync(path) && !isNeeded(path) && !isEdited(path));
}
