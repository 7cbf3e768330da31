import { parseNetwork } from '../net/network.js';
import type { NewAllowlistItem } from '../store/allowlists.js';
import type { ForeignRow } from '../store/crowdsec-database.js';
import { UserError } from '../text/user-error.js';
import { flagIn, requiredText, requiredTime, textIn } from './columns.js';
import type { Progress } from './progress.js';

/** A list whose name Weir has already is merged into that one. */
export async function bringAllowlists(progress: Progress): Promise<void> {
  const { allowlists } = progress.store;
  const has = async (name: string): Promise<boolean> =>
    (await allowlists.list()).some((list) => list.name === name);
  for (const list of progress.source.rows('allow_lists')) {
    const centralId = flagIn(list, 'from_console') ? textIn(list, 'allowlist_id') : '';
    const [name, description] = [textIn(list, 'name'), textIn(list, 'description')];
    const { rows, items } = await newItemsOf(list, progress);
    let isFilled = false;
    await progress.bringOnce('allowlists', list, async () => {
      if (await has(requiredText(list, 'name'))) return 'known';
      if (centralId) await allowlists.replaceCentral({ centralId, name, description }, items);
      else await allowlists.create(name, description);
      isFilled = centralId !== '';
      return 'brought';
    });
    const target = (await allowlists.list()).find((candidate) => candidate.name === name);
    if (target && !target.centralId) {
      if (items.length > 0) await allowlists.add(name, items);
      isFilled = true;
    }
    progress.report['allowlist items'][isFilled ? 'brought' : 'left'] += items.length;
    if (isFilled) await progress.finish('allowlist items', rows);
  }
}

async function newItemsOf(
  list: ForeignRow,
  progress: Progress,
): Promise<{ rows: ForeignRow[]; items: NewAllowlistItem[] }> {
  const tally = progress.report['allowlist items'];
  const rows: ForeignRow[] = [];
  const items: NewAllowlistItem[] = [];
  for (const row of progress.source.itemsOfAllowlist(list)) {
    if (progress.has('allowlist items', row)) {
      tally.known++;
      continue;
    }
    const item = await progress.attempt('allowlist items', row, () => itemOf(row));
    if (!item) continue;
    if ((item.expiresAt ?? Infinity) <= progress.now) {
      tally.left++;
      continue;
    }
    rows.push(row);
    items.push(item);
  }
  return { rows, items };
}

function itemOf(row: ForeignRow): NewAllowlistItem {
  const value = textIn(row, 'value');
  if (!parseNetwork(value)) throw new UserError(`"${value.slice(0, 60)}" is not an IP address or range`);
  const isForEver = /^(?:0001-|$)/.test(textIn(row, 'expires_at'));
  return {
    value,
    comment: textIn(row, 'comment'),
    expiresAt: isForEver ? undefined : requiredTime(row, 'expires_at'),
  };
}
