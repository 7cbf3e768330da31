import { type Decision, networkOfTarget, networkText, type Verdict } from '../model/decision.js';
import type { Address } from '../net/address.js';
import type { Network } from '../net/network.js';
import { grown, NetworkTable } from './network-table.js';

/** The part of a decision that thousands of others share. */
export type Grounds = Readonly<Omit<Verdict, 'value'>>;

interface SharedGrounds extends Grounds {
  readonly key: string;
  users: number;
  ipv6Users: number;
}

export interface CensusRow {
  grounds: Grounds;
  /** Absent for what is not an address. */
  family?: 'ipv4' | 'ipv6';
  count: number;
}

type Target = Pick<Verdict, 'scope' | 'value'>;

/** The decisions in force, in memory. Those whose time is up may linger, so readers check `until`. */
export class DecisionIndex {
  size = 0;
  private readonly table = new NetworkTable();
  private ids = new Float64Array(this.table.capacity);
  private untils = new Float64Array(this.table.capacity);
  private readonly grounds: (SharedGrounds | undefined)[] = [];
  private readonly groundsByKey = new Map<string, SharedGrounds>();
  /** Decisions on anything other than addresses, by value. */
  private readonly others = new Map<string, Decision[]>();

  /** Adding a decision again replaces it. */
  add(decision: Decision): void {
    const network = networkOfTarget(decision);
    this.removeFrom(network, decision);
    this.size++;
    if (!network) {
      this.others.set(decision.value, [...(this.others.get(decision.value) ?? []), decision]);
      return;
    }
    const slot = this.table.insert(network);
    if (this.ids.length < this.table.capacity) {
      this.ids = grown(this.ids, this.table.capacity);
      this.untils = grown(this.untils, this.table.capacity);
    }
    this.ids[slot] = decision.id;
    this.untils[slot] = decision.until;
    const grounds = this.share(decision);
    if (network.base.length > 1) grounds.ipv6Users++;
    this.grounds[slot] = grounds;
  }

  remove(decision: Target & Pick<Decision, 'id'>): void {
    this.removeFrom(networkOfTarget(decision), decision);
  }

  /** The quick lookup: what stands against an address at `now`, without building decisions. */
  groundsAgainst(address: Address, now: number): Grounds[] {
    const found: Grounds[] = [];
    for (const slot of this.table.covering(address)) {
      if ((this.untils[slot] as number) > now) found.push(this.grounds[slot] as Grounds);
    }
    return found;
  }

  covering({ base, prefix }: Network): Decision[] {
    return this.table.covering(base, prefix).map((slot) => this.decisionAt(slot));
  }

  /** Those with this scope and value, which must be in their normal spelling. */
  on(target: Target): Decision[] {
    const network = networkOfTarget(target);
    const candidates = network
      ? this.table.find(network.base, network.prefix).map((slot) => this.decisionAt(slot, network))
      : this.withOtherValue(target.value);
    return candidates.filter(({ scope }) => scope === target.scope);
  }

  /** Those on a country, a user name or anything else that is not an address. */
  withOtherValue(value: string): readonly Decision[] {
    return this.others.get(value) ?? [];
  }

  /** All decisions, with those that share a value together. The index may change between steps. */
  *groups(): Generator<readonly Decision[]> {
    const { table } = this;
    // A group that came out at an early slot must not come out again. The others have one member.
    const shared = new Set<number>();
    for (let slot = table.nextUsed(0); slot !== undefined; slot = table.nextUsed(slot + 1)) {
      if (shared.delete(this.ids[slot] as number)) continue;
      const network = table.networkAt(slot);
      const slots = table.find(network.base, network.prefix);
      for (const other of slots) if (other > slot) shared.add(this.ids[other] as number);
      yield slots.map((member) => this.decisionAt(member, network));
    }
    yield* this.others.values();
  }

  /** How many decisions there are of each kind, without a walk through them. Rows may be alike. */
  *census(): Generator<CensusRow> {
    for (const grounds of this.groundsByKey.values()) {
      const { users, ipv6Users } = grounds;
      if (users > ipv6Users) yield { grounds, family: 'ipv4', count: users - ipv6Users };
      if (ipv6Users > 0) yield { grounds, family: 'ipv6', count: ipv6Users };
    }
    for (const group of this.others.values()) for (const grounds of group) yield { grounds, count: 1 };
  }

  private decisionAt(slot: number, network: Network = this.table.networkAt(slot)): Decision {
    const { origin, scenario, type, scope, simulated } = this.grounds[slot] as Grounds;
    const [id, until] = [this.ids[slot] as number, this.untils[slot] as number];
    return { id, origin, scenario, type, scope, value: networkText(scope, network), simulated, until };
  }

  private removeFrom(network: Network | undefined, { id, value }: Target & Pick<Decision, 'id'>): void {
    if (!network) {
      const before = this.withOtherValue(value);
      const left = before.filter((other) => other.id !== id);
      this.size -= before.length - left.length;
      if (left.length > 0) this.others.set(value, left);
      else this.others.delete(value);
      return;
    }
    const slot = this.table
      .find(network.base, network.prefix)
      .find((candidate) => this.ids[candidate] === id);
    if (slot === undefined) return;
    const grounds = this.grounds[slot] as SharedGrounds;
    if (network.base.length > 1) grounds.ipv6Users--;
    if (--grounds.users === 0) this.groundsByKey.delete(grounds.key);
    this.grounds[slot] = undefined;
    this.table.delete(slot);
    this.size--;
  }

  private share({ origin, scenario, type, scope, simulated }: Grounds): SharedGrounds {
    const key = JSON.stringify([origin, scenario, type, scope, simulated]);
    const grounds = this.groundsByKey.get(key) ?? {
      origin,
      scenario,
      type,
      scope,
      simulated,
      key,
      users: 0,
      ipv6Users: 0,
    };
    if (grounds.users++ === 0) this.groundsByKey.set(key, grounds);
    return grounds;
  }
}
