import { formatAddress } from '../../../net/address.js';
import { type Network, networkOf } from '../../../net/network.js';

const DAY_SECONDS = 86_400;
const ALL_ONES = 0xffff_ffff;

/** What is to hold for a network: dropped for so many seconds, or with 0, let through. */
export interface Order {
  network: Network;
  seconds: number;
}

export interface Layout {
  table: string;
  /** Of TCP and UDP. Without any, all traffic is dropped. */
  ports: readonly number[];
}

// All that reaches nft is written here, from numbers. No text of a decision is.
//
// Each prefix length has a hash set of its own. An interval set refuses ranges that overlap, or merges them and
// their timeouts; and with 100,000 entries in one, nft takes seconds over every change.

export function setNameOf({ base, prefix }: Network): string {
  return `v${base.length === 1 ? 4 : 6}_${prefix}`;
}

/** Leaves the sets and their contents, and takes away the rules that use them. */
export function chainCommands({ table, ports }: Layout): string[] {
  const onlyPorts = ports.length > 0 ? `meta l4proto { tcp, udp } th dport { ${ports.join(', ')} } ` : '';
  return [
    `add table inet ${table}`,
    // Before routing and NAT, so that it also covers the published ports of containers.
    `add chain inet ${table} prerouting { type filter hook prerouting priority -300; }`,
    `add chain inet ${table} banned`,
    `flush table inet ${table}`,
    `add rule inet ${table} prerouting iif lo accept`,
    `add rule inet ${table} prerouting ${onlyPorts}jump banned`,
  ];
}

/** The set for networks like this one, and its rule. */
export function setCommands(table: string, network: Network): string[] {
  const [name, isV4] = [setNameOf(network), network.base.length === 1];
  const mask = networkOf(
    network.base.map(() => ALL_ONES),
    network.prefix,
  ).base;
  return [
    `add set inet ${table} ${name} { type ${isV4 ? 'ipv4_addr' : 'ipv6_addr'}; flags timeout; }`,
    `add rule inet ${table} banned ${isV4 ? 'ip' : 'ip6'} saddr & ${formatAddress(mask)} @${name} counter drop`,
  ];
}

/**
 * For orders on different networks of one set. Deleting what is not there is an error, and on most kernels adding
 * what is there keeps its old timeout. So each is added, deleted and added again, which nft does as one step.
 */
export function elementCommands(table: string, set: string, orders: readonly Order[]): string[] {
  const all = orders.map(({ network }) => formatAddress(network.base));
  const banned = orders.flatMap(({ seconds }, i) =>
    // nft takes no number of more than eight digits.
    seconds > 0 ? `${all[i]} timeout ${Math.floor(seconds / DAY_SECONDS)}d${seconds % DAY_SECONDS}s` : [],
  );
  const command = (verb: string, elements: string[]): string[] =>
    elements.length > 0 ? [`${verb} element inet ${table} ${set} { ${elements.join(', ')} }`] : [];
  return [...command('add', all), ...command('delete', all), ...command('add', banned)];
}
