import type { DecisionIndex, Grounds } from '../../decisions/decision-index.js';
import type { AllowlistIndex } from '../../model/allowlist.js';
import type { DecisionChange } from '../../model/decision.js';
import type { Address } from '../../net/address.js';
import { networkOf } from '../../net/network.js';
import type { Clock } from '../../time/clock.js';

/** Where the core gets its decisions. */
export interface Feed {
  /** Those in force on the address, on ranges that hold it, and on its country, which may be empty. */
  groundsAgainst(address: Address, country: string): readonly Grounds[] | Promise<readonly Grounds[]>;
}

export type Change = Pick<DecisionChange, 'added' | 'decision'>;

/** All decisions, held in memory and kept up to date: the store's mirror, or a stream from an API. */
export interface Replica {
  readonly index: DecisionIndex;
  readonly allowlistIndex?: AllowlistIndex;
  /** `listener` gets changes once they are in the index. Returns the function that unsubscribes it. */
  subscribe(listener: (changes: Change[]) => void): () => void;
}

export function feedOf(replica: Replica, clock: Clock): Feed {
  return {
    groundsAgainst(address, country) {
      const { index, allowlistIndex } = replica;
      const now = clock.now().millis;
      const pool = index.groundsAgainst(address, now);
      if (country)
        for (const decision of index.withOtherValue(country))
          if (decision.scope === 'Country' && decision.until > now) pool.push(decision);
      // The store keeps decisions off allowlisted addresses, but cannot keep them off their countries.
      return pool.length > 0 && allowlistIndex?.reasons(networkOf(address), now).length ? [] : pool;
    },
  };
}
