import { formatAddress, parseAddress } from '../../net/address.js';
import { clientNetwork } from '../../net/client-network.js';
import {
  containsAddress,
  formatCidr,
  isSingleAddress,
  type Network,
  networkOf,
  parseCidr,
} from '../../net/network.js';
import { memoize } from '../runtime/memo.js';
import { BOOL, type Functions, fn, STRING } from '../types.js';

const networkNamed = memoize<Network | false>((cidr) => parseCidr(cidr) ?? false);

function isInRange(ip: string, cidr: string): boolean {
  const address = parseAddress(ip);
  const network = address && networkNamed(cidr);
  return network ? containsAddress(network, address) : false;
}

function toRange(ip: string, mask: string): string {
  const address = parseAddress(ip);
  const prefix = Number(/^\/?(\d{1,3})$/.exec(mask)?.[1]);
  return address && prefix <= address.length * 32 ? formatCidr(networkOf(address, prefix)) : '';
}

function toClientNetwork(ip: string): string {
  const address = ip.includes(':') ? parseAddress(ip) : undefined;
  if (!address) return ip;
  const network = clientNetwork(address);
  return isSingleAddress(network) ? formatAddress(address) : formatCidr(network);
}

export const ADDRESS_HELPERS: Functions = {
  IsIP: fn([STRING], BOOL, (text) => parseAddress(text) !== undefined),
  IsIPV4: fn([STRING], BOOL, (text) => parseAddress(text)?.length === 1),
  IsIPV6: fn([STRING], BOOL, (text) => parseAddress(text)?.length === 4),
  IpInRange: fn([STRING, STRING], BOOL, isInRange),
  IpToRange: fn([STRING, STRING], STRING, toRange),
  ClientNetwork: fn([STRING], STRING, toClientNetwork),
};
