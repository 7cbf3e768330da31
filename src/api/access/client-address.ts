import type { IncomingMessage } from 'node:http';
import type { ServerSettings } from '../../config/schema.js';
import { type Address, parseAddress } from '../../net/address.js';
import { containsAddress, type Network, parseNetwork } from '../../net/network.js';

const LOOPBACK = ['127.0.0.1', '::1'].map((text) => parseNetwork(text) as Network);
const UNIX_SOCKET_PEER: Address = [0x7f000001];
export const UNKNOWN_PEER: Address = [0];
/** Some proxies add the client's port. */
const HOP_WITH_PORT = /^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/;

export function isIn(networks: readonly Network[], address: Address): boolean {
  return networks.some((network) => containsAddress(network, address));
}

export function isLocal(address: Address): boolean {
  return isIn(LOOPBACK, address);
}

export function peerOf(socket: IncomingMessage['socket']): Address {
  // A TCP peer that has just gone has no address either, and must not pass for a local one.
  const isUnixSocket =
    socket.remoteAddress === undefined && !socket.destroyed && socket.localPort === undefined;
  return isUnixSocket
    ? UNIX_SOCKET_PEER
    : (parseAddress(socket.remoteAddress?.split('%')[0] ?? '') ?? UNKNOWN_PEER);
}

/** Forwarded-for headers count only from a listed proxy, and only back to the first address that is none. */
export function clientAddress(
  { socket, headers }: IncomingMessage,
  { trusted_proxies: proxies }: Pick<ServerSettings, 'trusted_proxies'>,
): Address {
  let client = peerOf(socket);
  if (!isIn(proxies, client)) return client;
  const forwarded = headers['x-forwarded-for'] ?? headers['x-real-ip'];
  for (const hop of forwarded === undefined ? [] : String(forwarded).split(',').reverse()) {
    client = parseAddress(hop.trim().replace(HOP_WITH_PORT, '$1$2')) ?? UNKNOWN_PEER;
    if (!isIn(proxies, client)) break;
  }
  return client;
}
