import { readlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Paths } from '../config/config.js';
import { MIB, readBytes } from '../text/text-file.js';
import { UserError } from '../text/user-error.js';
import { attempt, MAX_YAML_BYTES } from '../yaml/documents.js';
import { confined, entryAt } from './confinement.js';
import { type DataRequest, dataPathOf, fetchData } from './data-fetch.js';
import { linkPathOf } from './installed-files.js';
import { dataEntriesOf } from './item-file.js';
import { fetchItem, type Origin } from './origin.js';
import type { Plan, Task } from './plan.js';
import { keyOf } from './selection.js';
import type { Edit } from './transaction.js';
import type { HubItem, HubLogger, MissingData } from './types.js';

const PARALLEL_DOWNLOADS = 4;
const MAX_CHANGE_BYTES = 512 * MIB;
const MAX_DATA_FILES = 2000;

export interface PreparationTerms {
  paths: Paths;
  origin: Origin;
  dataOrigin: Origin | undefined;
  /** For the data files of items that are not downloaded anew. */
  refresh: DataRequest['refresh'];
  allowsMissingData: boolean;
  now: number;
  logger: HubLogger;
}

interface Need extends DataRequest {
  neededBy: string;
  /** An item that is being downloaded or enabled reads it. */
  isUrgent: boolean;
}

/** Fetches all that a plan needs, and turns it into edits. It writes nothing. */
export class Preparation {
  readonly edits: Edit[] = [];
  readonly dataFiles: string[] = [];
  /** Fetched, and found to be as they were. */
  readonly confirmedData: string[] = [];
  readonly missingData: MissingData[] = [];
  private readonly downloads = new Map<HubItem, Buffer>();
  private bytesHeld = 0;

  constructor(
    private readonly plan: Plan,
    private readonly terms: PreparationTerms,
  ) {}

  async run(): Promise<this> {
    const { tasks } = this.plan;
    await inParallel(
      tasks.filter(({ action }) => action === 'download'),
      async ({ item }) => this.downloads.set(item, this.held(await fetchItem(this.terms.origin, item))),
    );
    this.edits.push(...tasks.flatMap((task) => this.editsFor(task)));
    const needs = this.dataNeeds();
    await inParallel([...needs], ([path, need]) => this.provide(path, need));
    this.missingData.sort((a, b) => a.path.localeCompare(b.path));
    const fatal = this.missingData.filter(({ url, path }) => url && needs.get(path)?.isUrgent);
    if (fatal.length === 0 || this.terms.allowsMissingData) return this;
    const advice = 'bring them in a folder with --data-from, or go without them with --allow-missing-data';
    throw new UserError(
      [`data files cannot be fetched; ${advice}`, ...fatal.map(describeMissing)].join('\n'),
    );
  }

  private editsFor({ action, item }: Task): Edit[] {
    const { configFolder, hubFolder } = this.terms.paths;
    const inTypeFolder = (path: string): string => confined(join(configFolder, item.type), path);
    if (action === 'enable')
      return [{ path: inTypeFolder(linkPathOf(configFolder, item)), linkTo: item.downloadPath }];
    if (action === 'disable')
      return item.localPaths.map((link) => ({ path: inTypeFolder(ownLink(link, item)) }));
    return [{ path: confined(hubFolder, item.downloadPath), bytes: this.downloads.get(item) }];
  }

  /** By path. Of two items that name one file, the first gives its source. */
  private dataNeeds(): Map<string, Need> {
    const { paths, logger } = this.terms;
    const changing = new Set(this.plan.tasks.map(({ item }) => item));
    const needs = new Map<string, Need>();
    const note = (item: HubItem): void => {
      const isUrgent = changing.has(item);
      const download = this.downloads.get(item);
      const file = item.downloadPath || (item.localPaths[0] ?? '');
      const refresh = download && this.terms.refresh === 'never' ? 'if stale' : this.terms.refresh;
      for (const entry of dataEntriesOf(download ?? readBytes(file, MAX_YAML_BYTES), file)) {
        const path = dataPathOf(paths, entry.name);
        const need = needs.get(path) ?? { ...entry, neededBy: keyOf(item), refresh, isUrgent };
        needs.set(path, {
          ...need,
          url: need.url ?? entry.url,
          refresh: need.refresh === 'never' ? refresh : need.refresh,
          isUrgent: need.isUrgent || isUrgent,
        });
      }
    };
    for (const item of this.plan.dataUsers) {
      // A file that the user broke must not hold up the others.
      if (changing.has(item)) note(item);
      else
        attempt(
          () => note(item),
          ({ message }) => logger.warn(message),
        );
    }
    if (needs.size > MAX_DATA_FILES)
      throw new UserError(`the items name more than ${MAX_DATA_FILES} data files`);
    return needs;
  }

  private async provide(path: string, need: Need): Promise<void> {
    const { dataOrigin, now, logger } = this.terms;
    const result = await fetchData(need, path, dataOrigin, now);
    const { url, neededBy } = need;
    if (result.kind === 'missing') this.missingData.push({ path, url, neededBy, cause: result.cause });
    if (result.kind === 'stale') logger.warn(`${path} stays as it is: ${result.cause}`);
    if (result.kind !== 'fetched') return;
    (result.isSame ? this.confirmedData : this.dataFiles).push(path);
    if (!result.isSame) this.edits.push({ path, bytes: this.held(result.bytes) });
  }

  private held(bytes: Buffer): Buffer {
    this.bytesHeld += bytes.length;
    if (this.bytesHeld <= MAX_CHANGE_BYTES) return bytes;
    throw new UserError(`the downloads come to more than ${MAX_CHANGE_BYTES / MIB} MiB`);
  }
}

export function describeMissing({ path, url, neededBy, cause }: MissingData): string {
  // Without the password or query, which are often a key.
  const { origin, pathname } = url ? new URL(url) : { origin: '', pathname: '' };
  return `${neededBy} lacks ${path}${url ? ` (${origin}${pathname})` : ''}: ${cause}`;
}

/** A link that reaches the download by way of another was made by someone else. */
function ownLink(link: string, item: HubItem): string {
  const target = resolve(dirname(link), readlinkSync(link));
  if (target === item.downloadPath || !entryAt(target)?.isSymbolicLink()) return link;
  throw new UserError(`${link} isn't managed by hub: it leads to ${keyOf(item)} by way of ${target}`);
}

/** After a failure it starts nothing more, and throws once the rest has ended. */
async function inParallel<T>(inputs: T[], work: (input: T) => Promise<unknown>): Promise<void> {
  const waiting = inputs.toReversed();
  const failures: unknown[] = [];
  const lane = async (): Promise<void> => {
    while (waiting.length > 0 && failures.length === 0)
      await work(waiting.pop() as T).catch((error) => failures.push(error));
  };
  await Promise.all(Array.from({ length: PARALLEL_DOWNLOADS }, lane));
  if (failures.length > 0) throw failures[0];
}
