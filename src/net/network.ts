import { type Address, formatAddress, parseAddress } from './address.js';

/** A range of addresses. The bits of `base` after the prefix are zero. */
export interface Network {
  readonly base: Address;
  readonly prefix: number;
}

const MAPPED_PREFIX = 96;

function wordMask(prefix: number, wordIndex: number): number {
  const bits = prefix - wordIndex * 32;
  return bits >= 32 ? -1 : bits <= 0 ? 0 : -1 << (32 - bits);
}

export function networkOf(address: Address, prefix: number = address.length * 32): Network {
  return { base: address.map((word, i) => (word & wordMask(prefix, i)) >>> 0), prefix };
}

/** CIDR notation only. Host bits are cleared. */
export function parseCidr(text: string): Network | undefined {
  const slash = text.indexOf('/');
  const digits = text.slice(slash + 1);
  const address = slash > 0 && /^\d{1,3}$/.test(digits) ? parseAddress(text.slice(0, slash)) : undefined;
  if (!address) return undefined;
  const prefix = Number(digits) - (address.length === 1 && text.includes(':') ? MAPPED_PREFIX : 0);
  return prefix >= 0 && prefix <= address.length * 32 ? networkOf(address, prefix) : undefined;
}

/** CIDR notation, or a bare address as the network of that one address. */
export function parseNetwork(text: string): Network | undefined {
  const address = parseAddress(text);
  return address ? networkOf(address) : parseCidr(text);
}

export function formatCidr({ base, prefix }: Network): string {
  return `${formatAddress(base)}/${prefix}`;
}

export function isSingleAddress({ base, prefix }: Network): boolean {
  return prefix === base.length * 32;
}

export function containsAddress({ base, prefix }: Network, address: Address): boolean {
  if (base.length !== address.length) return false;
  for (let i = 0; i < base.length; i++) {
    if ((((base[i] as number) ^ (address[i] as number)) & wordMask(prefix, i)) !== 0) return false;
  }
  return true;
}

export function containsNetwork(outer: Network, inner: Network): boolean {
  return outer.prefix <= inner.prefix && containsAddress(outer, inner.base);
}

export function lastAddress({ base, prefix }: Network): Address {
  return base.map((word, i) => (word | ~wordMask(prefix, i)) >>> 0);
}
