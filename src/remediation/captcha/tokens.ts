import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { type Address, formatAddress } from '../../net/address.js';
import type { Clock } from '../../time/clock.js';

const TOKEN = /^(\d{1,12})\.[\w-]{16}\.[\w-]{43}$/;

/** A token of one purpose is worth nothing for another. */
export type Purpose = 'challenge' | 'pending' | 'pass';

export interface Holder {
  readonly address: Address;
  /** In its normal spelling. */
  readonly host: string;
}

/** Tokens are `expiry.nonce.signature`. The signature also covers the purpose, the host and the address. */
export class Tokens {
  constructor(
    private readonly key: Buffer | string,
    private readonly clock: Clock,
  ) {}

  issue(purpose: Purpose, holder: Holder, lifetimeMillis: number): string {
    const expiry = Math.ceil((this.clock.now().millis + lifetimeMillis) / 1000);
    return this.signed(purpose, holder, `${expiry}.${randomBytes(12).toString('base64url')}`);
  }

  isValid(token: string, purpose: Purpose, holder: Holder): boolean {
    const expiry = TOKEN.exec(token)?.[1];
    if (!expiry || Number(expiry) * 1000 <= this.clock.now().millis) return false;
    const expected = this.signed(purpose, holder, token.slice(0, token.lastIndexOf('.')));
    return timingSafeEqual(Buffer.from(token), Buffer.from(expected));
  }

  private signed(purpose: Purpose, { address, host }: Holder, body: string): string {
    // The host comes last, since it is the only part that may hold any character.
    const covered = `weir ${purpose} ${body} ${formatAddress(address)} ${host}`;
    return `${body}.${createHmac('sha256', this.key).update(covered).digest('base64url')}`;
  }
}
