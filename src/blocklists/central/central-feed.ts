import { isNetworkScope, normalScope } from '../../model/decision.js';
import { isUserError } from '../../text/user-error.js';
import { Duration } from '../../time/duration.js';
import type { ListParts } from '../difference.js';
import { forgetList, readStates } from '../list-state.js';
import { hasPassed, RETRY_MILLIS, refreshList, type Urgency } from '../subscription.js';
import { followAllowlist } from './allowlist-link.js';
import { applyCommunity } from './community.js';
import { blocklistLinkSchema, parseCentral, parseReply } from './reply.js';

const AREA = 'central';
const PULL_MILLIS = 2 * 3_600_000;

export interface CentralSettings {
  pull: { community: boolean; blocklists: boolean };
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
    const query = new URLSearchParams({
      ...(this.needsAll && { startup: 'true' }),
      ...(!community && { community_pull: 'false' }),
      ...(!blocklists && { additional_pull: 'false' }),
    });
    this.needsAll = true;
    const reply = parseReply(await settings.get(`decisions/stream?${query}`, parts.signal));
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
    const {
      name,
      url,
      remediation: type,
      scope,
      duration: written,
    } = parseCentral(blocklistLinkSchema, sent, 'a link to a blocklist');
    const duration = Duration.parseWithDays(written)?.millis ?? 0;
    // Pulling again early would not mend any of these, so they do not count as a failure.
    const skip = (cause: string): boolean => {
      this.parts.logger.warn(`central API: skipped the blocklist ${name}: ${cause}`);
      return true;
    };
    if (this.settings.localNames.includes(name)) return skip('one in the configuration has that name');
    if (!isNetworkScope(normalScope(scope))) return skip(`its scope is ${scope}, and not addresses`);
    if (duration <= 0) return skip(`"${written}" is not a duration`);
    const list = {
      name,
      url,
      type,
      // Renewal comes with a pull, and has to come in the second half of a decision's time.
      duration: Math.max(duration, 3 * PULL_MILLIS),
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
