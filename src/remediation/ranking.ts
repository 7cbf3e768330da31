import type { Grounds } from '../decisions/decision-index.js';

export const ALLOW = 'allow';
export const CLEAN = 'clean';
/** The origin of what a firewall decides. */
export const APPSEC = 'appsec';
const DEFAULT_WEIGHTS = { allow: 0, unknown: 1, captcha: 10, ban: 20 };
const ORDER_STEP = 10;

export interface RankingSettings {
  /** Changes or adds to the usual weights, or to those of the order. */
  remediation_weights?: Readonly<Record<string, number>>;
  /** Heaviest first. It takes the place of the usual weights. */
  ordered_remediations?: readonly string[];
  /** What a type without a weight becomes. With an order that is `allow`; without one it keeps its name. */
  fallback_remediation?: string;
}

/** What to do, and the origin of the decision that says so. */
export interface Ruling {
  readonly remediation: string;
  readonly origin: string;
}

export const CLEAN_RULING: Ruling = { remediation: ALLOW, origin: CLEAN };

/** CrowdSec's remediation library says `bypass` where its HAProxy bouncer says `allow`. */
function nameOf(written: string): string {
  return written === 'bypass' ? ALLOW : written;
}

export function originOf({ origin, scenario }: Pick<Grounds, 'origin' | 'scenario'>): string {
  return origin === 'lists' ? `lists:${scenario}` : origin;
}

/** Whether Weir itself answers the request. With any other remediation it goes on to the application. */
export function stops(remediation: string): boolean {
  return remediation === 'ban' || remediation === 'captcha';
}

/** Picks the heaviest of the decisions on a client, whatever their scopes. */
export class Ranking {
  private readonly weights: Map<string, number>;
  private readonly fallback: string | undefined;

  constructor(settings: RankingSettings = {}) {
    const { remediation_weights: weights = {}, ordered_remediations: written = [] } = settings;
    const order = written.map(nameOf).filter((name) => name !== ALLOW);
    const ordered = order.map((name, i) => [name, (order.length - i) * ORDER_STEP] as const);
    this.weights = new Map(written.length > 0 ? [[ALLOW, 0], ...ordered] : Object.entries(DEFAULT_WEIGHTS));
    for (const [name, weight] of Object.entries(weights)) this.weights.set(nameOf(name), weight);
    const fallback = settings.fallback_remediation ?? (written.length > 0 ? ALLOW : undefined);
    this.fallback = fallback && nameOf(fallback);
  }

  /** False if the fallback is itself a name without a weight, which is a mistake in the settings. */
  get hasKnownFallback(): boolean {
    return this.fallback === undefined || this.weights.has(this.fallback);
  }

  weightOf(remediation: string): number {
    return this.weights.get(remediation) ?? this.weights.get('unknown') ?? DEFAULT_WEIGHTS.unknown;
  }

  /** Of two that weigh the same, the first in the alphabet wins. */
  outweighs(remediation: string, other: string): boolean {
    const lead = this.weightOf(remediation) - this.weightOf(other);
    return lead > 0 || (lead === 0 && remediation < other);
  }

  /** A remediation that weighs nothing does nothing. */
  rule(pool: readonly Grounds[]): Ruling {
    let ruling = CLEAN_RULING;
    for (const grounds of pool) {
      const remediation = this.remediationOf(grounds.type);
      if (grounds.simulated || this.weightOf(remediation) === 0) continue;
      if (ruling === CLEAN_RULING || this.outweighs(remediation, ruling.remediation))
        ruling = { remediation, origin: originOf(grounds) };
    }
    return ruling;
  }

  /** The remediation for a firewall's action. Nobody is known to act on a name without a weight, so it bans. */
  ofAction(action: string): string {
    const name = this.weights.has(action) ? action : nameOf(action.toLowerCase());
    if (name === ALLOW || stops(name)) return name;
    if (!this.weights.has(name)) return 'ban';
    return this.weightOf(name) === 0 ? ALLOW : name;
  }

  /** Whether a firewall's remediation takes the place of an earlier one. No weight lets an exploit through. */
  raises(remediation: string, earlier: string): boolean {
    if (remediation === ALLOW || remediation === earlier) return false;
    if (remediation === 'ban' || earlier === ALLOW) return true;
    return !stops(earlier) && this.outweighs(remediation, earlier);
  }

  /** A ban typed as `BAN` must not pass for an unknown remediation. */
  private remediationOf(type: string): string {
    if (this.weights.has(type)) return type;
    const plain = nameOf(type.toLowerCase());
    return this.weights.has(plain) ? plain : (this.fallback ?? type);
  }
}
