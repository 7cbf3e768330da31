import { UserError } from '../text/user-error.js';
import type { Catalog } from './catalog.js';
import { describeTaint, type Plan, type Task } from './plan.js';
import { keyOf } from './selection.js';
import type { HubItem, HubLogger } from './types.js';

export interface RemovalTerms {
  force: boolean;
  purge: boolean;
  /** Whether a named item stays if an installed collection needs it. */
  sparesMembers: boolean;
  logger: HubLogger;
}

type MembersOf = (collection: HubItem) => HubItem[];

export function planRemoval(catalog: Catalog, named: HubItem[], terms: RemovalTerms): Plan {
  const { force, purge, sparesMembers, logger } = terms;
  // A collection that is only downloaded has no say over what is installed.
  const membersOf: MembersOf = ({ installed, localMembers }) =>
    catalog.itemsIn(localMembers).filter((member) => installed || !member.installed);
  const roots = named.filter(({ local }) => !local);
  const holders = catalog.items.filter(({ installed }) => installed);
  const going = unneeded(roots, holders, membersOf, sparesMembers ? [] : roots);
  for (const item of named) {
    if (item.local)
      logger.warn(`${keyOf(item)} is a local item; to remove it, delete ${item.localPaths.join(' and ')}`);
    else if (!going.includes(item) && (item.installed || (purge && item.downloaded))) {
      const needing = holders.filter((holder) => !going.includes(holder) && membersOf(holder).includes(item));
      const names = needing.map(({ name }) => name).join(', ');
      logger.warn(`${keyOf(item)} belongs to ${names}; use --force to remove it anyway`);
    }
  }
  const tainted = force ? undefined : going.find(({ status }) => status === 'tainted');
  if (tainted)
    throw new UserError(`${keyOf(tainted)} is tainted ${describeTaint(tainted)}; use --force to remove it`);
  const tasks = going.flatMap((item): Task[] => [
    ...(item.installed ? [{ action: 'disable' as const, item }] : []),
    ...(purge && item.downloaded ? [{ action: 'purge' as const, item }] : []),
  ]);
  return { tasks, dataUsers: [] };
}

/** The installed items that `tasks` drop from their collections, and that no other collection needs. */
export function unneededAfterUpgrade(catalog: Catalog, tasks: Task[]): HubItem[] {
  const itemsTo = (wanted: Task['action']): Set<HubItem> =>
    new Set(tasks.filter(({ action }) => action === wanted).map(({ item }) => item));
  const [downloaded, enabled] = [itemsTo('download'), itemsTo('enable')];
  const membersOf: MembersOf = (item) =>
    catalog.itemsIn(downloaded.has(item) ? item.members : item.localMembers);
  const dropped = [...downloaded]
    .filter(({ installed }) => installed)
    .flatMap((item) => catalog.itemsIn(item.localMembers).filter((old) => !membersOf(item).includes(old)))
    .filter(({ installed, local }) => installed && !local);
  const holders = catalog.items.filter((item) => item.installed || enabled.has(item));
  return unneeded(dropped, holders, membersOf, []).filter(({ installed }) => installed);
}

/**
 * `roots` and all their members, members first, without those that a holder which stays has as a member.
 * What stays keeps its own members in turn. The `forced` go whoever holds them.
 */
function unneeded(roots: HubItem[], holders: HubItem[], membersOf: MembersOf, forced: HubItem[]): HubItem[] {
  const seen = new Set<HubItem>();
  const going = new Set<HubItem>();
  const collect = (item: HubItem): void => {
    if (seen.has(item) || item.local) return;
    seen.add(item);
    membersOf(item).forEach(collect);
    going.add(item);
  };
  roots.forEach(collect);
  const staying = new Set(holders.filter((holder) => !going.has(holder)));
  for (const holder of staying)
    for (const member of membersOf(holder))
      if (!forced.includes(member) && going.delete(member)) staying.add(member);
  return [...going];
}
