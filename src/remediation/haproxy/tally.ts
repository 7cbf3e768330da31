import type { DecisionIndex } from '../../decisions/decision-index.js';
import type { Labels } from '../../metrics/metrics.js';
import type { Address } from '../../net/address.js';
import { OriginCounts } from '../origin-counts.js';
import { originOf, type Ruling } from '../ranking.js';

export type Figure = readonly [labels: Labels, value: number];

/** What the agent has answered since it started. Plain numbers, since it is touched for every request. */
export class Tally {
  private readonly v4 = { ip_type: 'ipv4', requests: 0, blocks: new OriginCounts() };
  private readonly v6 = { ip_type: 'ipv6', requests: 0, blocks: new OriginCounts() };

  countRequest(address: Address): void {
    (address.length === 1 ? this.v4 : this.v6).requests++;
  }

  countBlock(address: Address, ruling: Ruling): void {
    (address.length === 1 ? this.v4 : this.v6).blocks.add(ruling);
  }

  requests(): Figure[] {
    return [this.v4, this.v6].map(({ ip_type, requests }) => [{ ip_type }, requests]);
  }

  blocks(): Figure[] {
    return [this.v4, this.v6].flatMap(({ ip_type, blocks }) =>
      blocks
        .list()
        .map(({ origin, remediation, count }): Figure => [{ origin, ip_type, remediation }, count]),
    );
  }
}

/** By origin, kind of address and scope. */
export function activeDecisions(index: DecisionIndex | undefined): Figure[] {
  const figures = new Map<string, Figure>();
  for (const { grounds, family, count } of index?.census() ?? []) {
    if (grounds.simulated) continue;
    const labels = { origin: originOf(grounds), ip_type: family ?? '', scope: grounds.scope.toLowerCase() };
    const key = JSON.stringify(labels);
    figures.set(key, [labels, count + (figures.get(key)?.[1] ?? 0)]);
  }
  return [...figures.values()];
}
