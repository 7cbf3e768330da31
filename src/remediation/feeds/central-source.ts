import { setImmediate } from 'node:timers/promises';
import type { ApiClient } from '../../api/client.js';
import { fetchAllowlist } from '../../blocklists/central/allowlist-link.js';
import {
  COMMUNITY_ORIGIN,
  keyOf,
  readCommunity,
  unusableWarning,
} from '../../blocklists/central/community-reader.js';
import { type PullChoice, readBlocklistLink, streamPath } from '../../blocklists/central/pull-terms.js';
import { type CentralReply, parseReply } from '../../blocklists/central/reply.js';
import { download } from '../../blocklists/download.js';
import { readList } from '../../blocklists/list-reader.js';
import type { DecisionIndex } from '../../decisions/decision-index.js';
import { type Decision, fittingScope, normalTarget } from '../../model/decision.js';
import type { Logger } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import { isUserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { ALLOW } from '../ranking.js';
import type { Change } from './feed.js';
import type { ChangeSource } from './stream-replica.js';
import { idOf } from './wire-decision.js';

/** The items of a central allowlist are decisions of this origin, and outrank all others. */
export const ALLOWLIST_ORIGIN = 'allowlists';
const LIST_ORIGIN = 'lists';
const CHANGES_PER_TURN = 2000;
/** Each pull renews an item without an end. It outlasts any ban that came with it. */
const ALLOWED_MILLIS = 30 * 86_400_000;

export interface CentralParts {
  /** The decisions that the earlier pulls led to. */
  held: DecisionIndex;
  clock: Clock;
  logger: Logger;
}

interface List {
  origin: string;
  name: string;
  type: string;
  /** When each address or range runs out. */
  entries: Map<string, number>;
  /** If not, entries may be missing, and none is lifted. */
  isWhole: boolean;
}

/** A central API's community decisions, blocklists and allowlists, for a process without a store. */
export class CentralSource implements ChangeSource {
  readonly address: string;

  constructor(
    private readonly client: Pick<ApiClient, 'address' | 'call'>,
    private readonly choice: PullChoice,
    private readonly parts: CentralParts,
  ) {
    this.address = client.address;
  }

  async *pull(isStartup: boolean, signal: AbortSignal): AsyncGenerator<Change[]> {
    const { community, blocklists } = this.choice;
    const reply = parseReply(await this.client.call('GET', streamPath(isStartup, this.choice), { signal }));
    // Any part of a reply may be absent, so a decision that it does not mention runs its time.
    if (isStartup) yield* inTurns(this.stillWanted());
    for (const link of reply.links?.allowlists ?? [])
      yield* this.follow(this.allowlistAt(link, signal), signal);
    if (community) yield* inTurns(this.communityChanges(reply));
    for (const link of (blocklists && reply.links?.blocklists) || [])
      yield* this.follow(this.blocklistAt(link, signal), signal);
  }

  private get now(): number {
    return this.parts.clock.now().millis;
  }

  private *stillWanted(): Generator<Change> {
    const { now, choice } = this;
    const origins = [
      ALLOWLIST_ORIGIN,
      choice.community && COMMUNITY_ORIGIN,
      choice.blocklists && LIST_ORIGIN,
    ];
    for (const group of this.parts.held.groups())
      for (const decision of group)
        if (decision.until > now && origins.includes(decision.origin)) yield { added: true, decision };
  }

  private *communityChanges(reply: CentralReply): Generator<Change> {
    const { deleted, sent, unusable } = readCommunity(reply, () => false);
    if (unusable > 0) this.parts.logger.warn(unusableWarning(unusable));
    for (const [key, target] of deleted)
      for (const decision of sent.has(key) ? [] : this.parts.held.on(target))
        if (decision.origin === COMMUNITY_ORIGIN) yield { added: false, decision };
    const { now } = this;
    for (const { durationMillis, ...verdict } of sent.values()) {
      const id = idOf(COMMUNITY_ORIGIN, keyOf(verdict));
      yield { added: true, decision: { ...verdict, id, until: now + durationMillis } };
    }
  }

  private async allowlistAt(link: unknown, signal: AbortSignal): Promise<List> {
    const { centralId: name, items } = await fetchAllowlist(link, signal);
    const entries = new Map<string, number>();
    for (const { value, expiresAt = this.now + ALLOWED_MILLIS } of items) {
      const normal = normalTarget({ scope: 'Ip', value })?.value ?? value;
      entries.set(normal, Math.max(expiresAt, entries.get(normal) ?? 0));
    }
    return { origin: ALLOWLIST_ORIGIN, name, type: ALLOW, entries, isWhole: true };
  }

  private async blocklistAt(link: unknown, signal: AbortSignal): Promise<List | undefined> {
    const { name, url, type, duration, objection } = readBlocklistLink(link);
    const { logger } = this.parts;
    if (objection) return void logger.warn(`central API: skipped the blocklist ${name}: ${objection}`);
    const found = await download({ url }, {}, signal);
    if (!found) return undefined;
    const { entries: values, skipped, faults } = await readList(found.bytes, name);
    if (skipped > 0)
      logger.warn(`central API: skipped ${counted(skipped, 'line')}, the first at ${faults[0]}`);
    const until = this.now + duration;
    const entries = new Map([...values].map((value) => [value, until]));
    return { origin: LIST_ORIGIN, name, type, entries, isWhole: !found.mayBeCut };
  }

  /** A list that cannot be had keeps its decisions, and stops no other. */
  private async *follow(fetching: Promise<List | undefined>, signal: AbortSignal): AsyncGenerator<Change[]> {
    const list = await fetching.catch((error) => {
      if (signal.aborted || !isUserError(error)) throw error;
      this.parts.logger.warn(`central API: ${error.message}`);
    });
    if (!list) return;
    const { origin, name, entries, isWhole } = list;
    const gone: Change[] = [];
    let groups = 0;
    for (const group of isWhole ? this.parts.held.groups() : []) {
      for (const decision of group)
        if (decision.origin === origin && decision.scenario === name && !entries.has(decision.value))
          gone.push({ added: false, decision });
      if (++groups % CHANGES_PER_TURN === 0) await setImmediate();
    }
    yield* inTurns(gone);
    yield* inTurns(additionsOf(list));
  }
}

function* additionsOf({ origin, name: scenario, type, entries }: List): Generator<Change> {
  for (const [value, until] of entries) {
    const [id, scope] = [idOf(origin, scenario, value), fittingScope({ scope: 'Ip', value })];
    const decision: Decision = { id, origin, scenario, type, scope, value, simulated: false, until };
    yield { added: true, decision };
  }
}

function* inTurns(changes: Iterable<Change>): Generator<Change[]> {
  const turn: Change[] = [];
  for (const change of changes) if (turn.push(change) === CHANGES_PER_TURN) yield turn.splice(0);
  yield turn;
}
