import { randomInt } from 'node:crypto';
import type { Address } from '../net/address.js';
import type { Network } from '../net/network.js';

const NONE = -1;
/** A prefix is stored as its length, plus this for IPv6. */
const V6 = 33;
const FREE = 255;
const INITIAL_CAPACITY = 1024;
const GROWTH = 1.5;

function masked(word: number, prefix: number, wordIndex: number): number {
  const bits = prefix - wordIndex * 32;
  return bits >= 32 ? word | 0 : bits <= 0 ? 0 : word & (-1 << (32 - bits));
}

export function grown<T extends Int32Array | Float64Array | Uint8Array>(array: T, length: number): T {
  const larger = new (array.constructor as new (length: number) => T)(length);
  larger.set(array);
  return larger;
}

/**
 * A hash table that gives each network put into it a numbered slot; the same network may have several.
 * It is made of typed arrays, so a million entries take 25 MB and give the garbage collector nothing to do.
 */
export class NetworkTable {
  capacity = INITIAL_CAPACITY;
  private words = new Int32Array(INITIAL_CAPACITY * 4);
  private prefixes = new Uint8Array(INITIAL_CAPACITY);
  /** The next slot of a hash chain, or of the list of free slots. */
  private next = new Int32Array(INITIAL_CAPACITY);
  private heads = new Int32Array(INITIAL_CAPACITY).fill(NONE);
  private used = 0;
  private firstFree = NONE;
  private readonly prefixCounts = new Int32Array(V6 + 129);
  private prefixesInUse: [v4: number[], v6: number[]] = [[], []];
  /** Attackers choose their addresses, so they must not be able to predict where those land. */
  private readonly seed = randomInt(2 ** 31);

  insert({ base, prefix }: Network): number {
    if (this.firstFree === NONE && this.used === this.capacity) this.grow();
    const slot = this.firstFree === NONE ? this.used++ : this.firstFree;
    if (slot === this.firstFree) this.firstFree = this.next[slot] as number;
    for (let i = 0; i < base.length; i++) this.words[slot * 4 + i] = base[i] as number;
    this.prefixes[slot] = base.length === 1 ? prefix : prefix + V6;
    this.link(slot, base, prefix);
    this.countPrefix(slot, 1);
    return slot;
  }

  delete(slot: number): void {
    const { base, prefix } = this.networkAt(slot);
    const head = this.hash(base, prefix);
    let before = this.heads[head] as number;
    while (before !== slot && this.next[before] !== slot) before = this.next[before] as number;
    if (before === slot) this.heads[head] = this.next[slot] as number;
    else this.next[before] = this.next[slot] as number;
    this.countPrefix(slot, -1);
    this.prefixes[slot] = FREE;
    this.next[slot] = this.firstFree;
    this.firstFree = slot;
  }

  networkAt(slot: number): Network {
    const stored = this.prefixes[slot] as number;
    const word = (i: number): number => (this.words[slot * 4 + i] as number) >>> 0;
    return stored < V6
      ? { base: [word(0)], prefix: stored }
      : { base: [word(0), word(1), word(2), word(3)], prefix: stored - V6 };
  }

  /** Adds to `found` the slots of the network that has this prefix length and holds `address`. */
  find(address: Address, prefix: number, found: number[] = []): number[] {
    const stored = address.length === 1 ? prefix : prefix + V6;
    for (
      let slot = this.heads[this.hash(address, prefix)] as number;
      slot !== NONE;
      slot = this.next[slot] as number
    ) {
      let same = this.prefixes[slot] === stored;
      for (let i = 0; same && i < address.length; i++)
        same = this.words[slot * 4 + i] === masked(address[i] as number, prefix, i);
      if (same) found.push(slot);
    }
    return found;
  }

  /** Costs one probe for each prefix length in use, however many entries there are. */
  covering(address: Address, maxPrefix = 128): number[] {
    const found: number[] = [];
    for (const prefix of this.prefixesInUse[address.length === 1 ? 0 : 1])
      if (prefix <= maxPrefix) this.find(address, prefix, found);
    return found;
  }

  /** The first slot in use from `slot` on. A walk may pause while the table changes. */
  nextUsed(slot: number): number | undefined {
    for (let candidate = slot; candidate < this.used; candidate++)
      if (this.prefixes[candidate] !== FREE) return candidate;
    return undefined;
  }

  private hash(address: Address, prefix: number): number {
    let hash = this.seed ^ prefix;
    for (let i = 0; i < address.length; i++) {
      hash = Math.imul(hash ^ masked(address[i] as number, prefix, i), 0x9e3779b1);
      hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca77);
      hash ^= hash >>> 13;
    }
    return (hash >>> 1) % this.heads.length;
  }

  private link(slot: number, base: Address, prefix: number): void {
    const head = this.hash(base, prefix);
    this.next[slot] = this.heads[head] as number;
    this.heads[head] = slot;
  }

  private countPrefix(slot: number, change: 1 | -1): void {
    const stored = this.prefixes[slot] as number;
    const count = (this.prefixCounts[stored] as number) + change;
    this.prefixCounts[stored] = count;
    if (count > 1) return;
    const inUse = [...this.prefixCounts.keys()].filter((prefix) => this.prefixCounts[prefix]);
    this.prefixesInUse = [
      inUse.filter((prefix) => prefix < V6),
      inUse.flatMap((prefix) => (prefix < V6 ? [] : prefix - V6)),
    ];
  }

  private grow(): void {
    this.capacity = Math.ceil(this.capacity * GROWTH);
    this.words = grown(this.words, this.capacity * 4);
    this.prefixes = grown(this.prefixes, this.capacity);
    this.next = new Int32Array(this.capacity);
    this.heads = new Int32Array(this.capacity).fill(NONE);
    for (let slot = 0; slot < this.used; slot++) {
      const { base, prefix } = this.networkAt(slot);
      this.link(slot, base, prefix);
    }
  }
}
