import { LRUCache } from 'lru-cache';
import { type Address, formatAddress } from '../../net/address.js';
import { entryLimit } from '../../text/entry-limit.js';

export const MAX_OPEN_VERIFICATIONS = 1000;
export const MAX_OPEN_PER_ADDRESS = 8;
const MAX_KEPT_VERDICTS = 10_000;

/**
 * Questions put to providers, by the visitor's pending token. A verdict that comes too late for one request
 * waits here for the next, since a provider judges an answer only once.
 */
export class Verifications {
  private readonly verdicts = new LRUCache<string, Promise<boolean>>(entryLimit(MAX_KEPT_VERDICTS));
  private readonly openByAddress = new Map<string, number>();
  private open = 0;

  find(ticket: string): Promise<boolean> | undefined {
    return this.verdicts.get(ticket);
  }

  /** `verify` must not reject. Past a limit it is not called, and the result is undefined. */
  start(ticket: string, address: Address, verify: () => Promise<boolean>): Promise<boolean> | undefined {
    const client = formatAddress(address);
    if (this.open >= MAX_OPEN_VERIFICATIONS) return undefined;
    if ((this.openByAddress.get(client) ?? 0) >= MAX_OPEN_PER_ADDRESS) return undefined;
    this.count(client, 1);
    const verdict = verify().finally(() => this.count(client, -1));
    this.verdicts.set(ticket, verdict);
    return verdict;
  }

  forget(ticket: string): void {
    this.verdicts.delete(ticket);
  }

  private count(client: string, change: 1 | -1): void {
    const count = (this.openByAddress.get(client) ?? 0) + change;
    if (count > 0) this.openByAddress.set(client, count);
    else this.openByAddress.delete(client);
    this.open += change;
  }
}
