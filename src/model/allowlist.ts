import { isSingleAddress, type Network, parseNetwork } from '../net/network.js';
import { NetworkMap } from '../net/network-map.js';

export interface AllowlistItem {
  /** An address or a range. */
  value: string;
  comment: string;
  createdAt: number;
  expiresAt: number | undefined;
}

export interface Allowlist {
  name: string;
  description: string;
  createdAt: number;
  updatedAt: number;
  /** Its id at the central API, if that is who maintains it. */
  centralId?: string;
  items: AllowlistItem[];
}

/** Finds the items that protect an address, or any part of a range. */
export class AllowlistIndex {
  private readonly entries = new NetworkMap<{ reason: string; expiresAt: number }[]>();
  readonly isEmpty: boolean;

  constructor(lists: readonly { name: string; items: readonly Omit<AllowlistItem, 'createdAt'>[] }[]) {
    this.isEmpty = lists.every(({ items }) => items.length === 0);
    for (const { name, items } of lists) {
      for (const { value, comment, expiresAt = Infinity } of items) {
        const network = parseNetwork(value);
        const entry = { reason: `${value} from ${name}${comment && ` (${comment})`}`, expiresAt };
        if (network) this.entries.set(network, [...(this.entries.get(network) ?? []), entry]);
      }
    }
  }

  /** Whether one item that never expires protects all of `network`. */
  alwaysCovers({ base, prefix }: Network): boolean {
    return this.entries
      .covering(base, prefix)
      .flat()
      .some(({ expiresAt }) => expiresAt === Infinity);
  }

  /** One line of text for each such item. */
  reasons(network: Network, now: number): string[] {
    const covering = this.entries.covering(network.base, network.prefix);
    const overlapping = isSingleAddress(network)
      ? covering
      : [...new Set([...covering, ...this.entries.within(network)])];
    return overlapping.flat().flatMap(({ reason, expiresAt }) => (expiresAt > now ? reason : []));
  }
}
