import type { Address } from './address.js';
import { containsNetwork, type Network, networkOf } from './network.js';

type Key = number | string;

/** Values by network. Finding all that cover an address costs one hash lookup per prefix length in use. */
export class NetworkMap<T> {
  private readonly v4 = new Map<number, Map<Key, T>>();
  private readonly v6 = new Map<number, Map<Key, T>>();

  get({ base, prefix }: Network): T | undefined {
    return this.family(base).get(prefix)?.get(keyOf(base, prefix));
  }

  set({ base, prefix }: Network, value: T): void {
    const family = this.family(base);
    family.set(prefix, (family.get(prefix) ?? new Map<Key, T>()).set(keyOf(base, prefix), value));
  }

  delete({ base, prefix }: Network): void {
    const family = this.family(base);
    const networks = family.get(prefix);
    networks?.delete(keyOf(base, prefix));
    if (networks?.size === 0) family.delete(prefix);
  }

  /** The values of the networks that contain `address` and are no narrower than `maxPrefix`. */
  covering(address: Address, maxPrefix = 128): T[] {
    const found: T[] = [];
    for (const [prefix, networks] of this.family(address)) {
      const value = prefix <= maxPrefix ? networks.get(keyOf(address, prefix)) : undefined;
      if (value !== undefined) found.push(value);
    }
    return found;
  }

  /** The values of the networks inside `outer`. Visits every entry that is narrow enough. */
  *within(outer: Network): Generator<T> {
    for (const [prefix, networks] of this.family(outer.base)) {
      if (prefix < outer.prefix) continue;
      for (const [key, value] of networks) {
        const base = typeof key === 'number' ? [key >>> 0] : key.split(',').map(Number);
        if (containsNetwork(outer, { base, prefix })) yield value;
      }
    }
  }

  private family(address: Address): Map<number, Map<Key, T>> {
    return address.length === 1 ? this.v4 : this.v6;
  }
}

function keyOf(address: Address, prefix: number): Key {
  if (address.length > 1) return networkOf(address, prefix).base.join();
  return prefix === 0 ? 0 : (address[0] as number) & (-1 << (32 - prefix));
}
