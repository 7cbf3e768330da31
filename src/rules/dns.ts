import { Resolver } from 'node:dns/promises';
import { LRUCache } from 'lru-cache';
import { formatAddress, parseAddress } from '../net/address.js';
import { entryLimit } from '../text/entry-limit.js';
import type { Clock } from '../time/clock.js';
import type { Lookups } from './lookups.js';

const TIMEOUT_MILLIS = 3000;
/** Past this many open queries a name counts as unknown. */
const MAX_OPEN_QUERIES = 1024;

export interface NameServer {
  namesOf(address: string): Promise<string[]>;
  addressesOf(name: string): Promise<string[]>;
}

export interface DnsCacheSettings {
  size: number;
  ttl: number;
  negative_ttl: number;
}

export const DEFAULT_DNS_CACHE: DnsCacheSettings = { size: 16_384, ttl: 3_600_000, negative_ttl: 300_000 };

/** The servers of `/etc/resolv.conf`, unless others are given. */
export function nameServer(servers?: string[], timeoutMillis: number = TIMEOUT_MILLIS): NameServer {
  // A resolver for each query, because cancelling is the only exact timeout and it ends all of them.
  const query = async (ask: (resolver: Resolver) => Promise<string[]>[]): Promise<string[]> => {
    const resolver = new Resolver({ timeout: Math.ceil(timeoutMillis / 2), tries: 2 });
    if (servers) resolver.setServers(servers);
    const timer = setTimeout(() => resolver.cancel(), timeoutMillis);
    const results = await Promise.allSettled(ask(resolver));
    clearTimeout(timer);
    return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  };
  return {
    namesOf: (address) => query((resolver) => [resolver.reverse(address)]),
    addressesOf: (name) => query((resolver) => [resolver.resolve4(name), resolver.resolve6(name)]),
  };
}

/** DNS for rules: cached, and never waited for in place. */
export class Dns {
  private readonly cache: LRUCache<string, { records: string[]; expiresAt: number }>;
  private readonly open = new Map<string, Promise<string[]>>();

  constructor(
    private readonly server: NameServer,
    private readonly settings: DnsCacheSettings,
    private readonly lookups: Lookups,
    private readonly clock: Clock,
  ) {
    this.cache = new LRUCache(entryLimit(settings.size));
  }

  namesOf(addressText: string): string[] {
    const address = parseAddress(addressText);
    return address
      ? this.records(`PTR ${addressText}`, () => this.server.namesOf(formatAddress(address)))
      : [];
  }

  addressesOf(name: string): string[] {
    if (name === '' || name.length > 254) return [];
    return parseAddress(name) ? [name] : this.records(`A ${name}`, () => this.server.addressesOf(name));
  }

  private records(question: string, query: () => Promise<string[]>): string[] {
    const now = this.clock.now().millis;
    const cached = this.cache.get(question);
    if (cached && cached.expiresAt > now) return cached.records;
    if (this.open.size >= MAX_OPEN_QUERIES && !this.open.has(question)) return [];
    return this.lookups.ask(question, () => this.open.get(question) ?? this.start(question, query), []);
  }

  private start(question: string, query: () => Promise<string[]>): Promise<string[]> {
    const answer = query()
      .catch(() => [])
      .then((records) => {
        const ttl = records.length > 0 ? this.settings.ttl : this.settings.negative_ttl;
        this.cache.set(question, { records, expiresAt: this.clock.now().millis + ttl });
        this.open.delete(question);
        return records;
      });
    this.open.set(question, answer);
    return answer;
  }
}
