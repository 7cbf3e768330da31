import type { Address } from './address.js';
import { containsAddress, type Network, networkOf, parseCidr } from './network.js';

/** Providers give each customer at least this much, and a machine picks any address in it. */
export const CLIENT_PREFIX = 64;

/** Loopback, NAT64, Teredo and link-local addresses, where one /64 holds many strangers. */
const SHARED_BLOCKS = ['::/64', '64:ff9b::/32', '2001::/32', 'fe80::/10'].flatMap(
  (cidr) => parseCidr(cidr) ?? [],
);

/** All the addresses that the client at `address` can move between at will. */
export function clientNetwork(address: Address): Network {
  const standsAlone = address.length === 1 || SHARED_BLOCKS.some((block) => containsAddress(block, address));
  return standsAlone ? networkOf(address) : networkOf(address, CLIENT_PREFIX);
}
