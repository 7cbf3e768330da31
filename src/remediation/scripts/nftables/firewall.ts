import { formatCidr, type Network, parseNetwork } from '../../../net/network.js';
import { UserError } from '../../../text/user-error.js';
import {
  chainCommands,
  elementCommands,
  type Layout,
  type Order,
  setCommands,
  setNameOf,
} from './commands.js';
import { nft, transact } from './nft.js';

/** In a container, nft cannot send the kernel more than about 200 kB at once. */
const ORDERS_PER_STEP = 1500;
const TRIES = 3;

/** The part of `nft --json list table` that matters here. */
interface Listing {
  nftables: { set?: { name: string; elem?: (string | { elem: { val: string } })[] } }[];
}

/** A table of nftables that drops the packets of banned networks. */
export class Firewall {
  private readonly sets = new Set<string>();
  /** What an earlier run left in the table and no order has named since, as CIDR. */
  private readonly leftovers = new Set<string>();
  private turn: Promise<unknown> = Promise.resolve();

  private constructor(private readonly table: string) {}

  /** The bans of an earlier run stay in force until `sweep`, so a restart lets nobody in. */
  static async open(layout: Layout): Promise<Firewall> {
    const { table } = layout;
    const firewall = new Firewall(table);
    await transact([`add table inet ${table}`]);
    const listing: Listing = JSON.parse(await nft(['--json', 'list', 'table', 'inet', table]));
    const commands = chainCommands(layout);
    for (const { set } of listing.nftables) {
      const prefix = /^v[46]_(\d+)$/.exec(set?.name ?? '')?.[1];
      for (const element of (prefix && set?.elem) || []) {
        const network = parseNetwork(`${typeof element === 'string' ? element : element.elem.val}/${prefix}`);
        if (!network) continue;
        firewall.leftovers.add(formatCidr(network));
        commands.push(...firewall.provideFor(network));
      }
    }
    await transact(commands);
    return firewall;
  }

  /** Of several orders on one network, the last counts. */
  apply(orders: readonly Order[]): Promise<void> {
    const latest = new Map(orders.map((order) => [formatCidr(order.network), order]));
    for (const name of latest.keys()) this.leftovers.delete(name);
    return this.inTurn(() => this.carryOut([...latest.values()]));
  }

  /** Lifts the bans of an earlier run that have not been given again. */
  sweep(): Promise<void> {
    return this.apply(
      [...this.leftovers].map((name) => ({ network: parseNetwork(name) as Network, seconds: 0 })),
    );
  }

  /** Throws if the table is gone, as it is after a `flush ruleset`, which most firewalls begin with. */
  async check(): Promise<void> {
    // A dry run, because to list anything, even tables, nft reads every element.
    await nft(['--check', `add rule inet ${this.table} banned continue`]).catch((error: Error) => {
      const isGone = error.message.includes('No such file');
      throw isGone ? new UserError(`something has removed the table inet ${this.table}`) : error;
    });
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.turn.then(work);
    this.turn = done;
    return done;
  }

  private provideFor(network: Network): string[] {
    if (this.sets.has(setNameOf(network))) return [];
    this.sets.add(setNameOf(network));
    return setCommands(this.table, network);
  }

  private async carryOut(orders: readonly Order[]): Promise<void> {
    const newSets = orders.flatMap(({ network }) => this.provideFor(network));
    if (newSets.length > 0) await transact(newSets);
    for (let start = 0; start < orders.length; start += ORDERS_PER_STEP) {
      const bySet = new Map<string, Order[]>();
      for (const order of orders.slice(start, start + ORDERS_PER_STEP)) {
        const set = setNameOf(order.network);
        if (!bySet.get(set)?.push(order)) bySet.set(set, [order]);
      }
      await this.persist([...bySet].flatMap(([set, some]) => elementCommands(this.table, set, some)));
    }
  }

  /** On older kernels, an element can time out between two commands of a step, which then fails. */
  private async persist(commands: readonly string[]): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        return await transact(commands);
      } catch (error) {
        await this.check();
        if (tries === TRIES) throw error;
      }
    }
  }
}
