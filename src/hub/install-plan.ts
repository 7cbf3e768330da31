import { readlinkSync } from 'node:fs';
import type { Catalog } from './catalog.js';
import { entryAt, realPathOf } from './confinement.js';
import { linkPathOf } from './installed-files.js';
import { describeTaint, type Plan, type Task } from './plan.js';
import { unneededAfterUpgrade } from './removal-plan.js';
import { keyOf, namesIn } from './selection.js';
import type { HubItem, HubLogger } from './types.js';

export interface InstallTerms {
  /** What to link: all, what is new to an installed collection, or nothing. */
  links: 'all' | 'new' | 'none';
  force: boolean;
  configFolder: string;
  logger: HubLogger;
}

/** For installs and upgrades alike: both bring items and their members to the latest version. */
export function planInstall(catalog: Catalog, named: HubItem[], terms: InstallTerms): Plan {
  const { links, force, configFolder, logger } = terms;
  const tasks: Task[] = [];
  const seen = new Set<HubItem>();
  const wanted = new Set<HubItem>();
  const claimedLinks = new Set<string>();

  const enable = (item: HubItem): void => {
    const link = linkPathOf(configFolder, item);
    if (claimedLinks.has(link) || !isFree(link, item)) {
      logger.warn(`${keyOf(item)} is not enabled, since ${link} is taken; rename that file and try again`);
      return;
    }
    claimedLinks.add(link);
    tasks.push({ action: 'enable', item });
  };

  // An item may be met first as one to download and later as one to link, so it can be visited twice.
  const visit = (item: HubItem, isWanted: boolean): void => {
    const isFirstVisit = !seen.has(item);
    if (!isFirstVisit && (!isWanted || wanted.has(item))) return;
    seen.add(item);
    if (isWanted) wanted.add(item);
    if (item.local) return;
    if (item.status === 'tainted' && !force) {
      if (isFirstVisit)
        logger.warn(`${keyOf(item)} is tainted ${describeTaint(item)}; use --force to overwrite it`);
      return;
    }
    const former = item.installed && links === 'new' && !force ? catalog.itemsIn(item.localMembers) : [];
    for (const name of namesIn(item.members)) {
      const member = catalog.find(name);
      if (member) visit(member, isWanted && (member.installed || !former.includes(member)));
      else if (isFirstVisit)
        logger.warn(`${keyOf(item)} names ${keyOf(name)}, which the index does not have`);
    }
    if (isFirstVisit && !(item.downloaded && item.localVersion === item.version))
      tasks.push({ action: 'download', item });
    if (isWanted && !item.installed) enable(item);
  };

  for (const item of named) visit(item, links === 'all' || (links === 'new' && item.installed));
  const dropped = links === 'none' ? [] : unneededAfterUpgrade(catalog, tasks);
  const disabled = dropped.filter((item) => {
    if (links === 'all' && wanted.has(item)) return false;
    if (item.status !== 'tainted' || force) return true;
    logger.warn(`${keyOf(item)} has left its collection, but stays because it is tainted`);
    return false;
  });
  return {
    tasks: [...tasks, ...disabled.map((item) => ({ action: 'disable' as const, item }))],
    dataUsers: [...seen].filter((item) => item.type !== 'collections' && !disabled.includes(item)),
  };
}

/** A link to a download that was deleted or moved away is no one's work, and is made anew. */
function isFree(link: string, { path }: HubItem): boolean {
  const entry = entryAt(link);
  return !entry || (entry.isSymbolicLink() && !realPathOf(link) && readlinkSync(link).endsWith(`/${path}`));
}
