import type { Ruling } from './ranking.js';

/** Origins and remediations come from an API, so past this many pairs the rest count as `other`. */
export const MAX_COUNTED_PAIRS = 1000;

export interface OriginCount extends Ruling {
  readonly count: number;
}

/** How often each origin led to each remediation. */
export class OriginCounts {
  private readonly counts = new Map<string, Map<string, number>>();
  private pairs = 0;

  add({ origin, remediation }: Ruling, amount = 1): void {
    const ofOrigin = this.counts.get(origin);
    const count = ofOrigin?.get(remediation);
    if (ofOrigin && count !== undefined) ofOrigin.set(remediation, count + amount);
    else if (this.pairs >= MAX_COUNTED_PAIRS && !(origin === 'other' && remediation === 'other'))
      this.add({ origin: 'other', remediation: 'other' }, amount);
    else {
      this.pairs++;
      this.counts.set(origin, (ofOrigin ?? new Map()).set(remediation, amount));
    }
  }

  list(): OriginCount[] {
    return [...this.counts].flatMap(([origin, ofOrigin]) =>
      [...ofOrigin].map(([remediation, count]) => ({ origin, remediation, count })),
    );
  }
}
