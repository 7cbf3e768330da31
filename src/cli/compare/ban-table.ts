import type { Alert } from '../../model/alert.js';
import {
  type DecisionRequest,
  fittingScope,
  MAX_PHRASE_LENGTH,
  networkOfTarget,
  normalTarget,
  type Verdict,
} from '../../model/decision.js';
import { NetworkMap } from '../../net/network-map.js';
import { detached } from '../../text/detached.js';
import { excerpt } from '../report/wording.js';

export const COMPARISON_LIMITS = { addresses: 200_000, ranges: 50_000, examples: 20_000, exampleLength: 400 };

const MAX_SHARED_LISTS = 10_000;

export const SIDES = ['now', 'proposal'] as const;
export type Side = (typeof SIDES)[number];

/** All enforced decisions of one rule set on one target. Times are seconds since 1970, by the logs. */
export interface Ban {
  /** Sorted, as are `types`. */
  scenarios: readonly string[];
  types: readonly string[];
  /** Of the longest decision. */
  seconds: number;
  from: number;
  until: number;
  /** The line that brought the first decision. */
  example?: string;
}

/** Why alerts led to no ban. */
export type Reprieve = 'simulated' | 'no decision';

export interface Target extends Record<Side, Ban | Reprieve | undefined> {
  scope: string;
  value: string;
}

export function isBan(fate: Target[Side]): fate is Ban {
  return typeof fate === 'object';
}

/** Whether bouncers would act on it. */
export function isEnforced({ simulated, durationMillis }: DecisionRequest): boolean {
  return !simulated && durationMillis > 0;
}

/**
 * What two rule sets decide on each target. The sides share one table, so that when it is full a target is left out
 * on both, and does not pass for a difference.
 */
export class BanTable {
  /** Enforced decisions on targets that found no room. */
  readonly leftOut: Record<Side, number> = { now: 0, proposal: 0 };
  private readonly targets = new Map<string, Target>();
  private readonly ranges = new NetworkMap<Target>();
  private readonly sizes = { addresses: 0, ranges: 0 };
  private readonly examples: Record<Side, number> = { now: 0, proposal: 0 };
  /** Most bans have one of a few lists of names. */
  private readonly lists = new Map<string, readonly string[]>();

  constructor(private readonly limits = COMPARISON_LIMITS) {}

  add(side: Side, alert: Alert): void {
    const enforced = alert.decisions.filter(isEnforced);
    for (const decision of enforced) this.ban(side, decision, alert);
    const spared = enforced.length === 0 && this.targetOf(alert.source);
    if (typeof spared === 'object')
      spared[side] ??= alert.decisions.some(({ simulated }) => simulated) ? 'simulated' : 'no decision';
  }

  all(): Iterable<Target> {
    return this.targets.values();
  }

  /** The wider ranges that hold it. */
  around(target: Target): Target[] {
    const network = this.sizes.ranges > 0 && networkOfTarget(target);
    return network ? this.ranges.covering(network.base, network.prefix - 1) : [];
  }

  /** Both as one. The example is the first's. */
  joined(first: Ban, second: Ban): Ban {
    return {
      scenarios: this.union(first.scenarios, second.scenarios),
      types: this.union(first.types, second.types),
      seconds: Math.max(first.seconds, second.seconds),
      from: Math.min(first.from, second.from),
      until: Math.max(first.until, second.until),
      example: first.example,
    };
  }

  private ban(side: Side, decision: DecisionRequest, { stopAt, evidence }: Alert): void {
    const target = this.targetOf(decision);
    if (target === 'full') this.leftOut[side]++;
    if (!target || target === 'full') return;
    const from = Math.floor(Date.parse(stopAt) / 1000);
    const seconds = Math.ceil(decision.durationMillis / 1000);
    const earlier = target[side];
    const line = evidence?.lines.at(-1)?.text;
    const keepsLine = line && !isBan(earlier) && this.examples[side]++ < this.limits.examples;
    const ban: Ban = {
      scenarios: this.union([], [decision.scenario]),
      types: this.union([], [decision.type]),
      seconds,
      from,
      until: from + seconds,
      example: keepsLine ? excerpt(line, this.limits.exampleLength) : undefined,
    };
    target[side] = isBan(earlier) ? this.joined(earlier, ban) : ban;
  }

  /** Undefined if the scope needs an address and the value is none. */
  private targetOf(written: Pick<Verdict, 'scope' | 'value'>): Target | 'full' | undefined {
    const normal = normalTarget({ scope: fittingScope(written), value: written.value });
    if (!normal) return undefined;
    const { scope } = normal;
    const value = excerpt(normal.value, MAX_PHRASE_LENGTH);
    const key = scope === 'Ip' ? value : detached(`${scope}\n${value}`);
    const known = this.targets.get(key);
    if (known) return known;
    const kind = scope === 'Ip' ? 'addresses' : 'ranges';
    if (this.sizes[kind] >= this.limits[kind]) return 'full';
    this.sizes[kind]++;
    const target: Target = { scope, value, now: undefined, proposal: undefined };
    this.targets.set(key, target);
    const range = scope === 'Range' && networkOfTarget(target);
    if (range) this.ranges.set(range, target);
    return target;
  }

  private union(known: readonly string[], more: readonly string[]): readonly string[] {
    if (more.every((name) => known.includes(name))) return known;
    const names = [...new Set([...known, ...more])].sort();
    const key = names.join('\n');
    if (!this.lists.has(key) && this.lists.size < MAX_SHARED_LISTS) this.lists.set(key, names);
    return this.lists.get(key) ?? names;
  }
}
