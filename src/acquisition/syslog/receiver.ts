import { setImmediate, setTimeout } from 'node:timers/promises';
import { formatAddress, parseAddress } from '../../net/address.js';
import type { Endpoint } from '../../net/endpoint.js';
import type { Inbox } from './inbox.js';

const QUIET_MILLIS = 50;
const MAX_QUIET_ROUNDS = 20;

export const ADDRESS_KEYS = 'listen_addr or listen_port';

export interface ReceiverOptions {
  endpoint: Endpoint;
  maxMessageBytes: number;
  inbox: Inbox;
}

/** An IPv4 sender has the same name on an IPv6 socket as on an IPv4 one. */
export function senderName(remoteAddress: string): string {
  const [withoutZone = ''] = remoteAddress.split('%');
  const address = parseAddress(withoutZone);
  return address ? formatAddress(address) : withoutZone;
}

/** Waits until `progress` stands still, or for about a second: closing a socket discards what the kernel holds. */
export async function untilQuiet(progress: () => number): Promise<void> {
  for (let round = 0, before = -1; round < MAX_QUIET_ROUNDS && before !== progress(); round++) {
    before = progress();
    await setTimeout(QUIET_MILLIS);
    await setImmediate(); // A busy loop runs its timers before it has looked at the sockets.
  }
}
