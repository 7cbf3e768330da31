const DEFAULT_WEIGHTS = { allow: 0, unknown: 1, captcha: 10, ban: 20 };

/** Ranks remediations. One that has no weight of its own weighs as much as `unknown`. */
export class Weights {
  private readonly weights: ReadonlyMap<string, number>;

  constructor(configured: Readonly<Record<string, number>> = {}) {
    this.weights = new Map(Object.entries({ ...DEFAULT_WEIGHTS, ...configured }));
  }

  of(remediation: string): number {
    return this.weights.get(remediation) ?? (this.weights.get('unknown') as number);
  }

  /** Of two that weigh the same, the first in the alphabet wins. */
  outweighs(remediation: string, other: string): boolean {
    const lead = this.of(remediation) - this.of(other);
    return lead > 0 || (lead === 0 && remediation < other);
  }
}
