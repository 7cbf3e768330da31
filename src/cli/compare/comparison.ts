import type { LineCounts } from '../../engine/replay.js';
import { type Ban, type BanTable, isBan, type Reprieve, SIDES, type Side, type Target } from './ban-table.js';

/** In the order in which they are shown. Each says what the proposal would do. */
export const CHANGES = ['newly_banned', 'no_longer_banned', 'changed'] as const;
export type Change = (typeof CHANGES)[number];
export type Aspect = 'range' | 'scenarios' | 'type' | 'duration' | 'start' | 'end';

/** With the decisions on the ranges around the target. */
export interface EffectiveBan extends Ban {
  /** The narrowest such range, if there is no decision on the target itself. */
  through?: string;
}

export interface Difference extends Record<Side, EffectiveBan | Reprieve | undefined> {
  change: Change;
  scope: string;
  value: string;
  /** Of a ban on both sides. */
  aspects: Aspect[];
  /** Of a range that one side bans: how many addresses and ranges in it the other side bans. */
  bannedInside: number;
}

/** How many targets a scenario bans on each side, and its part in those that only one side bans. */
export interface ScenarioEffect extends Record<Side | 'newly_banned' | 'no_longer_banned', number> {
  scenario: string;
}

export interface SideSummary {
  config: string;
  lines: LineCounts;
  alerts: number;
  brokenRules: number;
}

export interface Comparison {
  sides: Record<Side, SideSummary>;
  banned: Record<Side, number>;
  /** Each by the time of the first ban. */
  differences: Record<Change, Difference[]>;
  unchanged: number;
  /** Only those whose numbers differ. */
  scenarios: ScenarioEffect[];
  leftOut: Record<Side, number>;
}

const NO_ASPECTS: Aspect[] = [];

export function comparisonOf(table: BanTable, sides: Comparison['sides']): Comparison {
  const differences: Comparison['differences'] = { newly_banned: [], no_longer_banned: [], changed: [] };
  const banned = { now: 0, proposal: 0 };
  const effects = new Map<string, ScenarioEffect>();
  const credit = ({ scenarios }: Ban, column: Exclude<keyof ScenarioEffect, 'scenario'>): void => {
    for (const scenario of scenarios) {
      const effect = effects.get(scenario) ?? {
        scenario,
        now: 0,
        proposal: 0,
        newly_banned: 0,
        no_longer_banned: 0,
      };
      effect[column]++;
      effects.set(scenario, effect);
    }
  };
  const inside = bansInsideRanges(table);
  let unchanged = 0;
  for (const target of table.all()) {
    if (!isBan(target.now) && !isBan(target.proposal)) continue;
    for (const side of SIDES) {
      const own = target[side];
      if (!isBan(own)) continue;
      banned[side]++;
      credit(own, side);
    }
    const now = fateOf(table, target, 'now');
    const proposal = fateOf(table, target, 'proposal');
    const change = !isBan(now) ? 'newly_banned' : !isBan(proposal) ? 'no_longer_banned' : 'changed';
    const aspects = isBan(now) && isBan(proposal) ? aspectsOf(now, proposal) : NO_ASPECTS;
    if (change === 'changed' && aspects.length === 0) {
      unchanged++;
      continue;
    }
    if (change !== 'changed') credit((isBan(now) ? now : proposal) as Ban, change);
    const bannedInside =
      change === 'changed' ? 0 : (inside.get(target)?.[isBan(now) ? 'proposal' : 'now'] ?? 0);
    const { scope, value } = target;
    differences[change].push({ change, scope, value, now, proposal, aspects, bannedInside });
  }
  for (const change of CHANGES)
    differences[change].sort(
      (a, b) => banOf(a).from - banOf(b).from || inOrder(a.value, b.value) || inOrder(a.scope, b.scope),
    );
  const weight = (effect: ScenarioEffect): number => effect.newly_banned + effect.no_longer_banned;
  const scenarios = [...effects.values()]
    .filter((effect) => effect.now !== effect.proposal || weight(effect) > 0)
    .sort((a, b) => weight(b) - weight(a) || inOrder(a.scenario, b.scenario));
  return { sides, banned, differences, unchanged, scenarios, leftOut: table.leftOut };
}

/** The proposal's, if it has one. */
export function banOf({ now, proposal }: Difference): EffectiveBan {
  return (isBan(proposal) ? proposal : now) as EffectiveBan;
}

function inOrder(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

function fateOf(table: BanTable, target: Target, side: Side): Difference[Side] {
  const own = target[side];
  const ranges = table.around(target).filter((range) => isBan(range[side]));
  if (ranges.length === 0) return own;
  const prefixOf = ({ value }: Target): number => Number(value.split('/')[1]);
  const bans = ranges.sort((a, b) => prefixOf(b) - prefixOf(a)).map((range) => range[side] as Ban);
  const all = (isBan(own) ? [own, ...bans] : bans).reduce((first, second) => table.joined(first, second));
  return isBan(own) ? all : { ...all, through: ranges[0]?.value };
}

function aspectsOf(now: EffectiveBan, proposal: EffectiveBan): Aspect[] {
  const differs: Record<Aspect, boolean> = {
    range: now.through !== proposal.through,
    scenarios: now.scenarios.join('\n') !== proposal.scenarios.join('\n'),
    type: now.types.join('\n') !== proposal.types.join('\n'),
    duration: now.seconds !== proposal.seconds,
    start: now.from !== proposal.from,
    end: now.until !== proposal.until,
  };
  return (Object.keys(differs) as Aspect[]).filter((aspect) => differs[aspect]);
}

function bansInsideRanges(table: BanTable): Map<Target, Record<Side, number>> {
  const inside = new Map<Target, Record<Side, number>>();
  for (const target of table.all()) {
    for (const range of table.around(target)) {
      const counts = inside.get(range) ?? { now: 0, proposal: 0 };
      for (const side of SIDES) if (isBan(target[side])) counts[side]++;
      inside.set(range, counts);
    }
  }
  return inside;
}
