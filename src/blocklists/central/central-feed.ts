import { isUserError } from '../../text/user-error.js';
import type { ListParts } from '../difference.js';
import { forgetList, readStates } from '../list-state.js';
import { hasPassed, RETRY_MILLIS, refreshList, type Urgency } from '../subscription.js';
import { followAllowlist } from './allowlist-link.js';
import { applyCommunity } from './community.js';
import { PULL_MILLIS, type PullChoice, readBlocklistLink, streamPath } from './pull-terms.js';
import { blocklistLinkSchema, parseReply } from './reply.js';

const AREA = 'central';

export interface CentralSettings {
  pull: PullChoice;
  /** Gets the JSON at a path of the API, logged in. */
  get(path: string, signal: AbortSignal): Promise<unknown>;
  spares(value: string): boolean;
  /** The names of the lists in the configuration, which a central list may not take. */
  localNames: string[];
}

interface PullState {
  at: number;
  /** How many pulls in a row have failed. Each doubles the wait for the next, up to the usual one. */
  failures: number;
}

/** Pulls community decisions and lists from a central API. It sends no alert there. */
export class CentralFeed {
  /** Each reply builds on the one before, so after a gap only the whole set will do. */
  private needsAll = true;

  constructor(
    private readonly parts: ListParts,
    private readonly settings: CentralSettings,
  ) {}

  /** Returns whether all went well. The time of the last pull is stored, so restarts do not add to the pulls. */
  async refresh(urgency: Urgency): Promise<boolean> {
    const { store, clock } = this.parts;
    const now = clock.now().millis;
    const last: Partial<PullState> = JSON.parse((await store.records.read(AREA)).get('pull') ?? '{}');
    const { failures = 0 } = last;
    const wait = failures > 0 ? Math.min(RETRY_MILLIS * 2 ** (failures - 1), PULL_MILLIS) : PULL_MILLIS;
    if (urgency === 'due' && !hasPassed(wait, last.at, now)) return failures === 0;
    const wentWell = await this.attempt(() => this.pull(urgency));
    this.needsAll = !wentWell;
    const state: PullState = { at: now, failures: wentWell ? 0 : failures + 1 };
    await store.records.commit([{ area: AREA, name: 'pull', value: JSON.stringify(state) }]);
    return wentWell;
  }

  /** Whether `work` went well, which it can deny by returning false. */
  private async attempt(work: () => Promise<unknown>): Promise<boolean> {
    try {
      return (await work()) !== false;
    } catch (error) {
      this.parts.signal.throwIfAborted();
      if (!isUserError(error)) throw error;
      this.parts.logger.warn(`central API: ${error.message}`);
      return false;
    }
  }

  private async pull(urgency: Urgency): Promise<boolean> {
    const { parts, settings } = this;
    const { community, blocklists } = settings.pull;
    const path = streamPath(this.needsAll, settings.pull);
    this.needsAll = true;
    const reply = parseReply(await settings.get(path, parts.signal));
    const links = blocklists ? (reply.links?.blocklists ?? []) : [];
    const steps = [
      ...(reply.links?.allowlists ?? []).map((link) => () => followAllowlist(parts, link)),
      ...(community ? [() => applyCommunity(parts, reply, settings.spares)] : []),
      ...links.map((link) => () => this.followBlocklist(link, urgency)),
      () => this.forgetListsBut(links),
    ];
    let wentWell = true;
    for (const step of steps) wentWell = (await this.attempt(step)) && wentWell;
    return wentWell;
  }

  private async followBlocklist(sent: unknown, urgency: Urgency): Promise<boolean> {
    const { objection, ...terms } = readBlocklistLink(sent);
    const { name } = terms;
    // Pulling again early would not mend any of these, so they do not count as a failure.
    const skip = (cause: string): boolean => {
      this.parts.logger.warn(`central API: skipped the blocklist ${name}: ${cause}`);
      return true;
    };
    if (this.settings.localNames.includes(name)) return skip('one in the configuration has that name');
    if (objection) return skip(objection);
    const list = {
      ...terms,
      interval: PULL_MILLIS,
      allow_private: false,
      isCentral: true,
      spares: this.settings.spares,
    };
    return refreshList(this.parts, list, urgency === 'due' ? 'now' : urgency);
  }

  /** Their decisions run out by themselves: a reply without a link need not mean that the list is gone. */
  private async forgetListsBut(links: unknown[]): Promise<void> {
    const names = links.map((link) => blocklistLinkSchema.safeParse(link).data?.name);
    for (const [name, { isCentral }] of await readStates(this.parts.store))
      if (isCentral && !names.includes(name)) await forgetList(this.parts.store, name);
  }
}
