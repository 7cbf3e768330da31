import { createHash } from 'node:crypto';
import type { BlocklistSettings } from '../config/blocklist-schema.js';
import { counted } from '../text/terminal.js';
import { isUserError, UserError } from '../text/user-error.js';
import type { ListParts } from './difference.js';
import { download } from './download.js';
import { alignBans } from './list-bans.js';
import { readList } from './list-reader.js';
import { type ListState, readCopy, readStates, saveState } from './list-state.js';

export const RETRY_MILLIS = 600_000;
const ALIGN_MILLIS = 3_600_000;
/** A shorter list can halve by an ordinary edit. */
const MIN_GUARDED_ENTRIES = 20;

export interface Subscription extends BlocklistSettings {
  isCentral?: boolean;
  /** Entries that get no decision, beyond those on allowlists. */
  spares?(entry: string): boolean;
}

/** `due` keeps to the list's interval. `forced` also believes a doubtful download. */
export type Urgency = 'due' | 'now' | 'forced';

/** Also when the clock has been set back. */
export function hasPassed(span: number, since: number | undefined, now: number): boolean {
  return since === undefined || now < since || now - since >= span;
}

function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}

/**
 * Looks for a new copy of the list, and brings its decisions in line with the last good one. So a failure
 * lifts no ban, and lets none run out. Returns whether the list is in order.
 */
export async function refreshList(parts: ListParts, list: Subscription, urgency: Urgency): Promise<boolean> {
  const { store, clock } = parts;
  const now = clock.now().millis;
  const { name, url, isCentral = false } = list;
  // The central API signs its links anew for each pull.
  const settings = digestOf(JSON.stringify({ ...list, url: isCentral ? url?.split('?')[0] : url }));
  const saved = (await readStates(store)).get(name);
  const isNew = saved?.settings !== settings;
  const state: ListState = {
    entries: 0,
    checkedAt: now,
    ...saved,
    isCentral,
    settings,
    validators: (!isNew && urgency !== 'forced' && saved.validators) || {},
  };
  if (isNew || urgency !== 'due') state.alignedAt = undefined;
  const interval = state.fault ? Math.min(list.interval, RETRY_MILLIS) : list.interval;
  let fresh: string[] | undefined;
  if (isNew || urgency !== 'due' || hasPassed(interval, state.checkedAt, now)) {
    fresh = await check(parts, list, state, urgency);
    state.checkedAt = now;
    if (fresh) Object.assign(state, { entries: fresh.length, changedAt: now, alignedAt: undefined });
    await saveState(store, name, state, fresh);
  }
  if (hasPassed(Math.min(ALIGN_MILLIS, list.duration / 4), state.alignedAt, now)) {
    const entries = fresh ?? (await readCopy(store, name));
    if (entries) await align(parts, list, entries);
    await saveState(store, name, { ...state, alignedAt: now });
  }
  return state.fault === undefined;
}

/** Returns the entries if there are new ones, and notes the outcome in `state`. */
async function check(
  parts: ListParts,
  list: Subscription,
  state: ListState,
  urgency: Urgency,
): Promise<string[] | undefined> {
  const { logger, signal } = parts;
  const { fault: earlierFault, doubt: earlierDoubt } = state;
  state.fault = state.doubt = undefined;
  try {
    const found = await download(list, state.validators, signal);
    if (!found) return undefined;
    const read = await readList(found.bytes, list.file ?? list.name, list.allow_private);
    if (read.skipped > 0)
      logger.warn(
        [`blocklist ${list.name}: skipped ${counted(read.skipped, 'line')}`, ...read.faults].join('\n'),
      );
    const doubt =
      urgency === 'forced' ? undefined : await doubtAbout(parts, list, state, read.entries, found.mayBeCut);
    if (doubt && doubt.mark !== earlierDoubt) {
      state.doubt = doubt.mark;
      throw new UserError(`${doubt.cause}; it is believed if the next check finds the same`);
    }
    state.validators = found.validators;
    return [...read.entries];
  } catch (error) {
    if (!isUserError(error)) throw error;
    state.fault = error.message;
    const level = urgency === 'due' && state.fault === earlierFault ? 'debug' : 'warn';
    logger[level](`blocklist ${list.name} stays as it was: ${state.fault}`);
    return undefined;
  }
}

/** Signs of a cut that the transfer itself cannot show. */
async function doubtAbout(
  { store }: ListParts,
  { name }: Subscription,
  { entries: before }: ListState,
  entries: Set<string>,
  mayBeCut: boolean,
): Promise<{ mark: string; cause: string } | undefined> {
  if (mayBeCut && (await readCopy(store, name))?.some((entry) => !entries.has(entry)))
    return {
      mark: digestOf([...entries].join()),
      cause: 'the download lacks some entries, and has no stated length',
    };
  if (before >= MIN_GUARDED_ENTRIES && entries.size < before / 2)
    return { mark: 'shrunk', cause: `it has shrunk from ${before} entries to ${entries.size}` };
  return undefined;
}

async function align(parts: ListParts, list: Subscription, entries: string[]): Promise<void> {
  const { spares } = list;
  const changes = await alignBans(parts, list, spares ? entries.filter((entry) => !spares(entry)) : entries);
  const { added, removed, renewed, allowlisted } = changes;
  parts.logger[added + removed + renewed > 0 ? 'info' : 'debug'](
    `blocklist ${list.name}: ${counted(entries.length, 'entry', 'entries')}; ${added} added, ${removed} removed, ${renewed} renewed, ${allowlisted} allowlisted`,
  );
}
