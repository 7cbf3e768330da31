import { z } from 'zod';
import { formatAddress, parseAddress } from '../net/address.js';
import { parseEndpoint } from '../net/endpoint.js';
import { containsAddress } from '../net/network.js';
import { compilePattern } from '../regex/pattern.js';
import { list, network } from '../yaml/schema.js';
import type { Dns } from './dns.js';

const pattern = z.string().transform((source) => compilePattern(`(?i)${source}`));

const botSchema = z
  .object({
    name: z.string(),
    user_agent: pattern.optional(),
    paths: list(pattern),
    ips: list(network),
    ranges: list(network),
    rdns: list(pattern),
  })
  .refine(
    (bot) => bot.ips.length + bot.ranges.length + bot.rdns.length > 0,
    'a bot needs ips, ranges or rdns',
  );

export interface Visit {
  /** With or without a port. */
  address: string;
  userAgent: string;
  path: string;
}

/** A data file of type `bots`: crawlers, and how to tell them from those who borrow their names. */
export class BotList {
  private readonly bots: z.output<typeof botSchema>[] = [];

  add(written: unknown): void {
    this.bots.push(botSchema.parse(written));
  }

  knows(visit: Visit, dns: Dns): boolean {
    const address = parseAddress(parseEndpoint(visit.address)?.host ?? visit.address);
    if (!address) return false;
    const addressText = formatAddress(address);
    // Anyone can choose the reverse name of an address they own; only the name's owner can point it back.
    const pointsBack = (name: string): boolean =>
      dns.addressesOf(name).some((found) => parseAddress(found)?.join() === address.join());
    return this.bots.some((bot) => {
      if (bot.user_agent && !bot.user_agent.test(visit.userAgent)) return false;
      if (bot.paths.length > 0 && !bot.paths.some((path) => path.test(visit.path))) return false;
      if ([bot.ips, bot.ranges].some((ranges) => ranges.some((range) => containsAddress(range, address))))
        return true;
      return bot.rdns.some((rdns) =>
        dns
          .namesOf(addressText)
          .some((name) => (rdns.test(name) || rdns.test(`${name}.`)) && pointsBack(name)),
      );
    });
  }
}
