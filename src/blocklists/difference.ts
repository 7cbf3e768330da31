import { setImmediate } from 'node:timers/promises';
import { bareAlert } from '../model/alert.js';
import { AllowlistIndex } from '../model/allowlist.js';
import { type Decision, type DecisionRequest, networkOfTarget } from '../model/decision.js';
import { ROWS_PER_TURN } from '../store/database.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../text/logger.js';
import type { Clock } from '../time/clock.js';

/** What all work on lists needs. */
export interface ListParts {
  store: Store;
  clock: Clock;
  logger: Logger;
  /** Work stops between two transactions, and the next round makes up for the rest. */
  signal: AbortSignal;
}

export interface Difference {
  /** The source scope of the alerts, by which CrowdSec's tools know a list. */
  label: string;
  additions: Iterable<DecisionRequest>;
  /** The ids of the decisions to end, those that an addition replaces included. */
  endings: number[];
}

export interface Applied {
  added: number;
  allowlisted: number;
  ended: number;
}

export async function* decisionsInForce(
  { store, signal }: ListParts,
  owner: { origin: string; scenario?: string },
): AsyncGenerator<Decision[]> {
  let page = await store.decisions.activeAfter(0, ROWS_PER_TURN, owner);
  while (page.length > 0) {
    yield page;
    await setImmediate(undefined, { signal });
    page = await store.decisions.activeAfter(page.at(-1)?.id ?? 0, ROWS_PER_TURN, owner);
  }
}

/** Adds before it ends, so that an address whose decision is replaced is never free in between. */
export async function applyDifference(
  parts: ListParts,
  { label, additions, endings }: Difference,
): Promise<Applied> {
  const { store, clock, signal } = parts;
  const allowlists = new AllowlistIndex(await store.allowlists.list());
  const applied: Applied = { added: 0, allowlisted: 0, ended: 0 };
  for (const batch of inTurns(additions)) {
    const now = clock.now();
    const kept = batch.filter((decision) => {
      const network = networkOfTarget(decision);
      return !network || allowlists.reasons(network, now.millis).length === 0;
    });
    const scenario = `update : +${kept.length}/-${applied.added === 0 ? endings.length : 0} IPs`;
    if (kept.length > 0)
      await store.alerts.add([
        bareAlert('capi', scenario, { scope: label, value: '' }, now.toRfc3339(), kept),
      ]);
    applied.added += kept.length;
    applied.allowlisted += batch.length - kept.length;
    await setImmediate(undefined, { signal });
  }
  for (const ids of inTurns(endings)) {
    applied.ended += await store.decisions.end({ ids });
    await setImmediate(undefined, { signal });
  }
  return applied;
}

function* inTurns<T>(items: Iterable<T>): Generator<T[]> {
  const batch: T[] = [];
  for (const item of items) if (batch.push(item) === ROWS_PER_TURN) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}
