import type { BlocklistSettings } from '../config/blocklist-schema.js';
import { counted } from '../text/terminal.js';
import type { ListParts } from './difference.js';
import { alignBans } from './list-bans.js';
import { forgetList, readStates } from './list-state.js';
import type { Urgency } from './subscription.js';

/** One after the other, so that only one is in memory. Returns whether all are in order. */
export async function refreshLists(
  parts: ListParts,
  lists: BlocklistSettings[],
  urgency: Urgency,
): Promise<boolean> {
  if (lists.length === 0) return true;
  const { refreshList } = await import('./subscription.js');
  let areInOrder = true;
  for (const list of lists) areInOrder = (await refreshList(parts, list, urgency)) && areInOrder;
  return areInOrder;
}

/** Lifts the bans of the lists that have been taken out of the configuration. */
export async function dropListsBut(parts: ListParts, lists: BlocklistSettings[]): Promise<void> {
  for (const [name, { isCentral }] of await readStates(parts.store)) {
    if (isCentral || lists.some((list) => list.name === name)) continue;
    const { removed } = await alignBans(parts, { name, type: '', duration: 0 }, []);
    await forgetList(parts.store, name);
    parts.logger.info(`blocklist ${name} is no longer configured; ended ${counted(removed, 'decision')}`);
  }
}
