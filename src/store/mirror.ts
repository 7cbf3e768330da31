import { setImmediate, setTimeout } from 'node:timers/promises';
import { DecisionIndex } from '../decisions/decision-index.js';
import { type Allowlist, AllowlistIndex } from '../model/allowlist.js';
import type { Bouncer, Machine } from '../model/clients.js';
import type { DecisionChange } from '../model/decision.js';
import { coalesced } from '../time/coalesced.js';
import { within } from '../time/deadline.js';
import type { Store } from './store.js';

/** Small enough that taking in a page never keeps a request waiting for more than a few milliseconds. */
export const PAGE_SIZE = 2000;
const PATIENCE_MILLIS = 50;
const NEWCOMER_MILLIS = 3000;

type Change = Pick<DecisionChange, 'added' | 'decision'>;

/** What lookups need of the store, held in memory and kept up to date from the log of changes. */
export class Mirror {
  index = new DecisionIndex();
  /** The last change that the index has. */
  position = 0;
  /** The changes up to this one are no longer in the log. */
  pruned = 0;
  bouncersByKey = new Map<string, Bouncer>();
  bouncers = new Map<string, Bouncer>();
  machines = new Map<string, Machine>();
  allowlists: Allowlist[] = [];
  allowlistIndex = new AllowlistIndex([]);
  /** The changes up to `position`, without a gap. Most streams need no others. */
  private latestChanges: DecisionChange[] = [];
  private accessRevision: number | undefined;
  private reading: Promise<void> | undefined;
  private readonly listeners = new Set<(changes: Change[]) => void>();

  /** Resolves once all that was committed before the call is here. */
  readonly catchUp = coalesced(() => {
    const reading = this.readChanges().finally(() => {
      this.reading = undefined;
    });
    this.reading = Promise.race([
      reading.catch(() => undefined),
      setTimeout(PATIENCE_MILLIS, undefined, { ref: false }),
    ]);
    return reading;
  });

  private constructor(private readonly store: Store) {}

  static async of(store: Store): Promise<Mirror> {
    const mirror = new Mirror(store);
    await mirror.load();
    await mirror.catchUp();
    return mirror;
  }

  /** What to wait for to see a change that has just been announced. A large one is not waited out. */
  recent(): Promise<void> | undefined {
    return this.reading;
  }

  /** For a key that may be new. While the store is away or frozen, the keys that are here are all there are. */
  lookForNewcomers(): Promise<void> {
    const nothing = (): void => undefined;
    return within(NEWCOMER_MILLIS, this.catchUp().catch(nothing), nothing);
  }

  /** Those after `number`, if they are few enough to be at hand. */
  recentChangesAfter(number: number): DecisionChange[] | undefined {
    const { latestChanges, position } = this;
    return position - number <= latestChanges.length
      ? latestChanges.slice(latestChanges.length - (position - number))
      : undefined;
  }

  /** `listener` gets changes once they are in the index. Returns the function that unsubscribes it. */
  subscribe(listener: (changes: Change[]) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Changes made while the pages are read are applied again afterwards, which does no harm. */
  private async load(): Promise<void> {
    const { decisions } = this.store;
    const { latest } = await decisions.position();
    const index = new DecisionIndex();
    for (let page = await decisions.activeAfter(0, PAGE_SIZE); page.length > 0; ) {
      const following = decisions.activeAfter(page.at(-1)?.id ?? 0, PAGE_SIZE);
      for (const decision of page) index.add(decision);
      page = await following;
    }
    this.index = index;
    this.position = latest;
    this.latestChanges = [];
  }

  /** The changes that it missed are gone, so listeners get the difference that they made. */
  private async reload(): Promise<void> {
    const before = this.index;
    await this.load();
    if (this.listeners.size === 0) return;
    await this.announceMissing(this.index, before, true);
    await this.announceMissing(before, this.index, false);
  }

  private async announceMissing(from: DecisionIndex, other: DecisionIndex, added: boolean): Promise<void> {
    const changes: Change[] = [];
    let groups = 0;
    for (const group of from.groups()) {
      for (const decision of group)
        if (!other.on(decision).some(({ id }) => id === decision.id)) changes.push({ added, decision });
      if (++groups % PAGE_SIZE > 0) continue;
      this.announce(changes.splice(0));
      await setImmediate();
    }
    this.announce(changes);
  }

  private async readChanges(): Promise<void> {
    const { latest, pruned, accessRevision } = await this.store.decisions.position();
    this.pruned = pruned;
    if (accessRevision !== this.accessRevision) await this.readAccess();
    this.accessRevision = accessRevision;
    if (this.position < pruned) await this.reload();
    while (this.position < latest) {
      const changes = await this.store.decisions.changesAfter(this.position, PAGE_SIZE);
      for (const { added, decision } of changes) this.index[added ? 'add' : 'remove'](decision);
      this.position = changes.at(-1)?.number ?? latest;
      this.latestChanges = changes.length > 0 ? [...this.latestChanges, ...changes].slice(-PAGE_SIZE) : [];
      this.announce(changes);
    }
  }

  private announce(changes: Change[]): void {
    if (changes.length > 0) for (const listener of this.listeners) listener(changes);
  }

  private async readAccess(): Promise<void> {
    const { store } = this;
    const [bouncers, machines, allowlists] = await Promise.all([
      store.bouncers.list(),
      store.machines.list(),
      store.allowlists.list(),
    ]);
    this.bouncers = new Map(bouncers.map((bouncer) => [bouncer.name, bouncer]));
    this.bouncersByKey = new Map(
      bouncers.flatMap((bouncer) => (bouncer.keyHash ? [[bouncer.keyHash, bouncer]] : [])),
    );
    this.machines = new Map(machines.map((machine) => [machine.name, machine]));
    this.allowlists = allowlists;
    this.allowlistIndex = new AllowlistIndex(allowlists);
  }
}
