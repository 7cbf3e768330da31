import type { Address } from '../net/address.js';
import type { Feed } from './feeds/feed.js';
import type { Ranking, Ruling } from './ranking.js';

export interface Judgement extends Ruling {
  /** The ISO code, or empty if it is not known. */
  readonly country: string;
}

export type CountryLookup = (address: Address) => string;

/** Answers "what do we do with this address?" for HAProxy and for Node applications alike. */
export class Core {
  constructor(
    private readonly feed: Feed,
    readonly ranking: Ranking,
    private readonly countryOf?: CountryLookup,
  ) {}

  get knowsCountries(): boolean {
    return this.countryOf !== undefined;
  }

  /** It is a promise only where the feed has to ask somebody. */
  judge(address: Address): Judgement | Promise<Judgement> {
    const country = this.countryOf?.(address) ?? '';
    const pool = this.feed.groundsAgainst(address, country);
    return pool instanceof Promise
      ? pool.then((late) => judgementOf(this.ranking.rule(late), country))
      : judgementOf(this.ranking.rule(pool), country);
  }
}

function judgementOf({ remediation, origin }: Ruling, country: string): Judgement {
  return { remediation, origin, country };
}
