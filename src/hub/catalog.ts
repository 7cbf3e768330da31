import { join } from 'node:path';
import type { Paths } from '../config/config.js';
import { didYouMean } from '../text/spelling.js';
import { readBytes } from '../text/text-file.js';
import { UserError } from '../text/user-error.js';
import { MAX_YAML_BYTES, type OnError } from '../yaml/documents.js';
import { entryAt, isWithin, realPathOf } from './confinement.js';
import { digestOf, versionWithDigest } from './hub-index.js';
import { type InstalledFile, installedFiles } from './installed-files.js';
import { headOf } from './item-file.js';
import { type ItemName, keyOf, namesIn } from './selection.js';
import { type HubItem, type IndexEntry, ITEM_TYPES, type ItemStatus, type Selection } from './types.js';

type Folders = Pick<Paths, 'configFolder' | 'hubFolder'>;

/** The state of every item at one moment. Nothing stores it: it follows from the index, links and digests. */
export class Catalog {
  /** About files that are broken, or belong to no item. */
  readonly warnings: string[] = [];
  readonly items: HubItem[];
  private readonly byKey = new Map<string, HubItem>();
  private readonly warn: OnError = ({ message }) => this.warnings.push(message);

  constructor(entries: IndexEntry[], folders: Folders) {
    for (const entry of entries)
      this.byKey.set(keyOf(entry), withDownload(entry, folders.hubFolder, this.warn));
    this.findInstalled(folders);
    this.items = [...this.byKey.values()].sort(
      (a, b) => ITEM_TYPES.indexOf(a.type) - ITEM_TYPES.indexOf(b.type) || compareNames(a.name, b.name),
    );
    const judged = new Set<HubItem>();
    for (const item of this.items) this.judge(item, judged);
    for (const item of this.items) if (item.type === 'collections') this.claimMembers(item);
  }

  find(name: ItemName): HubItem | undefined {
    return this.byKey.get(keyOf(name));
  }

  get({ type, name }: ItemName): HubItem {
    const item = this.find({ type, name });
    if (item) return item;
    const known = this.items.filter((other) => other.type === type).map((other) => other.name);
    const withAuthor = known.find((other) => other.endsWith(`/${name}`));
    const advice = withAuthor ? `; did you mean "${withAuthor}"?` : didYouMean(name, known);
    throw new UserError(`can't find '${name}' in ${type}${advice}`);
  }

  getAll(selection: Selection): HubItem[] {
    return namesIn(selection).map((name) => this.get(name));
  }

  /** Names that the index does not have are left out. */
  itemsIn(selection: Selection): HubItem[] {
    return namesIn(selection).flatMap((name) => this.find(name) ?? []);
  }

  private findInstalled({ configFolder, hubFolder }: Folders): void {
    const downloads = [...this.byKey.values()].filter((item) => item.downloaded);
    const byRealPath = new Map(downloads.map((item) => [realPathOf(item.downloadPath), item]));
    const realHub = realPathOf(hubFolder);
    for (const file of installedFiles(configFolder)) {
      const { path } = file;
      const target = realPathOf(path);
      const isLink = entryAt(path)?.isSymbolicLink();
      const item = isLink ? byRealPath.get(target) : undefined;
      if (!target) this.warnings.push(`${path} is a link to nothing; delete it, or install its item again`);
      else if (item?.type === file.type && item.stage === file.stage) item.localPaths.push(path);
      else if (isLink && realHub && isWithin(realHub, target))
        this.warnings.push(
          `${path} is no item of the index, and so is never upgraded; delete it to stop it loading`,
        );
      else this.addLocal(file);
    }
  }

  /** It takes the place of an entry of the same name. */
  private addLocal({ type, stage, path, name: fileName }: InstalledFile): void {
    const { name = fileName, description, members: written } = headOf(path, this.warn);
    const members = type === 'collections' ? written : {};
    const entry = {
      type,
      name,
      stage,
      description,
      members,
      path: '',
      references: [],
      version: '',
      versions: {},
    };
    const namesake = this.find(entry);
    if (namesake?.local) namesake.localPaths.push(path);
    else
      this.byKey.set(keyOf(entry), { ...blankState(entry), local: true, upToDate: true, localPaths: [path] });
  }

  private judge(item: HubItem, judged: Set<HubItem>): void {
    if (judged.has(item)) return;
    judged.add(item);
    item.installed = item.localPaths.length > 0;
    const causes = item.installed && item.localVersion === '?' ? [keyOf(item)] : [];
    // The index lists the members of the latest version only.
    const members = item.installed && item.upToDate && !item.local ? this.itemsIn(item.members) : [];
    for (const member of members) {
      this.judge(member, judged);
      if (!member.installed || member.taintedBy.length > 0) causes.push(keyOf(member), ...member.taintedBy);
      else if (!member.upToDate) item.upToDate = false;
    }
    item.taintedBy = [...new Set(causes)].sort();
    item.status = statusOf(item);
  }

  /** Collections come in the order of their names, and so each list ends up sorted. */
  private claimMembers(collection: HubItem): void {
    const members = new Set(this.itemsIn(collection.localMembers));
    for (const member of members) {
      member.belongsTo.push(collection.name);
      for (const inner of this.itemsIn(member.localMembers)) members.add(inner);
    }
  }
}

function blankState(entry: IndexEntry): HubItem {
  return {
    ...entry,
    status: 'not-installed',
    downloaded: false,
    installed: false,
    local: false,
    upToDate: false,
    taintedBy: [],
    downloadPath: '',
    localPaths: [],
    localVersion: '',
    localHash: '',
    localMembers: entry.members,
    belongsTo: [],
  };
}

function withDownload(entry: IndexEntry, hubFolder: string, onError: OnError): HubItem {
  const downloadPath = join(hubFolder, entry.path);
  const item = { ...blankState(entry), downloadPath };
  const realPath = entryAt(downloadPath) && realPathOf(downloadPath);
  if (!realPath || !entryAt(realPath)?.isFile()) return item;
  const localHash = digestOf(readBytes(downloadPath, MAX_YAML_BYTES));
  const upToDate = localHash === entry.versions[entry.version]?.digest;
  const localVersion = upToDate ? entry.version : versionWithDigest(entry, localHash);
  const localMembers =
    entry.type === 'collections' && !upToDate ? headOf(downloadPath, onError).members : entry.members;
  return { ...item, downloaded: true, localHash, localVersion, upToDate, localMembers };
}

function statusOf({ installed, taintedBy, local, upToDate }: HubItem): ItemStatus {
  if (!installed) return 'not-installed';
  if (taintedBy.length > 0) return 'tainted';
  if (local) return 'local';
  return upToDate ? 'up-to-date' : 'outdated';
}

function compareNames(a: string, b: string): number {
  const [first, second] = [a.toLowerCase(), b.toLowerCase()];
  return first < second ? -1 : Number(first > second);
}
