import type { ApiClient } from '../api/client.js';
import type { ApiConnection } from '../api/connection.js';
import { type AllowlistJson, allowlistIndexOf } from '../api/shapes.js';
import { AllowlistIndex } from '../model/allowlist.js';
import { hashKey } from '../model/clients.js';
import type { Mirror } from '../store/mirror.js';
import type { Logger } from '../text/logger.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';

const KEY_CHECK_MILLIS = 1000;
const ALLOWLIST_MILLIS = 60_000;

/** Which bouncers may ask, and which clients always pass. */
export interface Access {
  readonly allowlists: AllowlistIndex;
  /** Another machine's word on a key is good for `cacheMillis`. */
  admits(key: string, cacheMillis: number): boolean | Promise<boolean>;
  close(): void;
}

/** From this machine's own store, so a change takes effect at once. */
export class LocalAccess implements Access {
  /** Of the keys that have been valid. Hashing takes as long as inspecting. */
  private readonly hashes = new Map<string, string>();

  constructor(private readonly mirror: Mirror) {}

  get allowlists(): AllowlistIndex {
    return this.mirror.allowlistIndex;
  }

  admits(key: string): boolean | Promise<boolean> {
    const hash = this.hashes.get(key) ?? hashKey(key);
    const isValid = (): boolean => this.mirror.bouncersByKey.has(hash);
    if (!isValid()) return this.mirror.lookForNewcomers().then(isValid);
    this.hashes.set(key, hash);
    return true;
  }

  close(): void {}
}

export interface RemoteParts {
  client: ApiClient;
  connection: ApiConnection;
  clock: Clock;
  logger: Logger;
}

/** From another machine's API. While that is away, what it last said stands. */
export class RemoteAccess implements Access {
  allowlists = new AllowlistIndex([]);
  private readonly checkedAt = new Map<string, number>();
  private readonly checks = new Map<string, Promise<boolean>>();
  private readonly timer = setInterval(() => this.refresh(), ALLOWLIST_MILLIS).unref();
  private lastFault = '';
  private isAway = false;

  constructor(private readonly parts: RemoteParts) {}

  admits(key: string, cacheMillis: number): boolean | Promise<boolean> {
    if (this.parts.clock.now().millis < (this.checkedAt.get(key) ?? -Infinity) + cacheMillis) return true;
    const check = this.checks.get(key) ?? this.check(key).finally(() => this.checks.delete(key));
    this.checks.set(key, check);
    // A bouncer would not wait for an API that is silent, and would let its request through uninspected.
    return (this.isAway && this.checkedAt.has(key)) || check;
  }

  async refresh(): Promise<void> {
    const { client, logger } = this.parts;
    try {
      const signal = AbortSignal.timeout(ALLOWLIST_MILLIS / 12);
      const lists = await client.call<AllowlistJson[] | null>('GET', 'allowlists?with_content=true', {
        signal,
      });
      this.allowlists = allowlistIndexOf(lists ?? []);
      this.lastFault = '';
    } catch (error) {
      const fault = describeError(error);
      if (fault !== this.lastFault)
        logger.warn(`AppSec cannot get the allowlists of ${client.address}: ${fault}`);
      this.lastFault = fault;
    }
  }

  close(): void {
    clearInterval(this.timer);
  }

  private async check(key: string): Promise<boolean> {
    const { connection, clock } = this.parts;
    const signal = AbortSignal.timeout(KEY_CHECK_MILLIS);
    const status = await connection
      .open('v1/decisions/stream', { method: 'HEAD', headers: { 'x-api-key': key }, signal })
      .then(
        (response) => response.resume().statusCode,
        () => undefined,
      );
    this.isAway = status === undefined || status >= 500;
    const isValid = this.isAway ? this.checkedAt.has(key) : status === 200;
    if (isValid) this.checkedAt.set(key, clock.now().millis);
    else this.checkedAt.delete(key);
    return isValid;
  }
}
