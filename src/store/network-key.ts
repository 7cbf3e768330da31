import { type Expression, type SqlBool, sql } from 'kysely';
import type { Address } from '../net/address.js';
import { lastAddress, type Network, networkOf } from '../net/network.js';

/** Selects the networks that cover `network`, or else those that lie inside it. */
export interface Containment {
  network: Network;
  covers: boolean;
}

function addressKey(address: Address): string {
  return (
    (address.length === 1 ? '4' : '6') + address.map((word) => word.toString(16).padStart(8, '0')).join('')
  );
}

/** Text that sorts by family, address and prefix length, so that one index answers both kinds of containment. */
export function networkKey({ base, prefix }: Network): string {
  return addressKey(base) + prefix.toString(16).padStart(2, '0');
}

/** The keys of the networks inside `network` lie between these two. */
export function networkKeyRange(network: Network): [first: string, last: string] {
  return [networkKey(network), `${addressKey(lastAddress(network))}ff`];
}

export function containment(column: string, { network, covers }: Containment): Expression<SqlBool> {
  const [first, last] = networkKeyRange(network);
  if (!covers) return sql`${sql.ref(column)} between ${first} and ${last}`;
  const wider = Array.from({ length: network.prefix + 1 }, (_, prefix) =>
    networkKey(networkOf(network.base, prefix)),
  );
  return sql`${sql.ref(column)} in (${sql.join(wider)})`;
}
