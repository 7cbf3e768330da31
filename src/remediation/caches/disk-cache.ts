import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { link, lstat, mkdir, open, readdir, rename, unlink, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describeError, errorCode, UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { type Cache, MAX_VALUE_BYTES } from './cache.js';

export const MAX_FILES = 100_000;
const ENTRY = '.entry';
const DRAFT = '.draft';
const SWEEP_MILLIS = 600_000;
/** A draft that is older than this was left by a crash. */
const DRAFT_MILLIS = 3_600_000;

function unlessMissing(error: unknown): undefined {
  if (errorCode(error) !== 'ENOENT') throw error;
}

/**
 * A file for each entry, put in place whole, so that processes can share the folder. The time of its last change
 * is set to when it runs out, so a sweep need not open it.
 */
export class DiskCache implements Cache {
  private sweptAt: number;
  private writesSinceSweep = 0;
  private isSweeping = false;

  constructor(
    private readonly folder: string,
    private readonly clock: Clock,
    private readonly maxFiles = MAX_FILES,
  ) {
    this.sweptAt = this.now;
  }

  get(key: string): Promise<string | undefined> {
    return this.explained(async () => {
      const flags = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW;
      const file = await open(this.pathOf(key), flags).catch(unlessMissing);
      try {
        const stats = await file?.stat();
        const isSound = stats?.isFile() && stats.size <= MAX_VALUE_BYTES && stats.mtimeMs > this.now;
        return isSound ? await file?.readFile('utf8') : undefined;
      } finally {
        await file?.close();
      }
    });
  }

  set(key: string, value: string, millis: number): Promise<void> {
    return this.withDraft(value, millis, (draft) => rename(draft, this.pathOf(key)));
  }

  add(key: string, value: string, millis: number): Promise<boolean> {
    const path = this.pathOf(key);
    return this.withDraft(value, millis, async (draft) => {
      const old = await lstat(path).catch(unlessMissing);
      if (old && old.mtimeMs > this.now) return false;
      if (old) {
        // Of several that find it run out, one gets a minute to remove it: another might remove its successor.
        const permit = `${path}.${old.mtimeMs}.${Math.floor(this.now / 60_000)}${DRAFT}`;
        if (!(await linked(draft, permit))) return false;
        await unlink(path).catch(unlessMissing);
      }
      return linked(draft, path);
    });
  }

  delete(key: string): Promise<void> {
    return this.explained(() => unlink(this.pathOf(key)).catch(unlessMissing));
  }

  clear(): Promise<void> {
    return this.explained(async () => {
      for (const path of await this.paths())
        if (path.endsWith(ENTRY)) await unlink(path).catch(unlessMissing);
    });
  }

  /** If there are still too many, those nearest their end go too: clean addresses before bans. */
  prune(): Promise<number> {
    return this.explained(async () => {
      const entries: { path: string; until: number }[] = [];
      for (const path of await this.paths()) {
        const stats = await lstat(path).catch(unlessMissing);
        if (!stats?.isFile()) continue;
        if (path.endsWith(ENTRY)) entries.push({ path, until: stats.mtimeMs });
        else if (path.endsWith(DRAFT) && stats.ctimeMs < this.now - DRAFT_MILLIS)
          await unlink(path).catch(unlessMissing);
      }
      const { now } = this;
      const gone = entries
        .sort((a, b) => b.until - a.until)
        .filter(({ until }, rank) => until <= now || rank >= this.maxFiles);
      for (const { path } of gone) await unlink(path).catch(unlessMissing);
      return gone.length;
    });
  }

  async close(): Promise<void> {}

  private get now(): number {
    return this.clock.now().millis;
  }

  private pathOf(key: string): string {
    return join(this.folder, encodeURIComponent(key) + ENTRY);
  }

  private async paths(): Promise<string[]> {
    return ((await readdir(this.folder).catch(unlessMissing)) ?? []).map((name) => join(this.folder, name));
  }

  private withDraft<T>(value: string, millis: number, place: (draft: string) => Promise<T>): Promise<T> {
    return this.explained(async () => {
      const draft = join(this.folder, randomUUID() + DRAFT);
      const until = (this.now + millis) / 1000;
      try {
        await mkdir(this.folder, { recursive: true, mode: 0o700 });
        await writeFile(draft, value, { flag: 'wx', mode: 0o600 });
        await utimes(draft, until, until);
        return await place(draft);
      } finally {
        await unlink(draft).catch(() => undefined);
        this.sweepIfDue();
      }
    });
  }

  private sweepIfDue(): void {
    const isDue = ++this.writesSinceSweep >= this.maxFiles / 10 || this.now - this.sweptAt >= SWEEP_MILLIS;
    if (!isDue || this.isSweeping) return;
    [this.isSweeping, this.writesSinceSweep, this.sweptAt] = [true, 0, this.now];
    void this.prune()
      .catch(() => undefined) // What keeps a sweep from working shows in the reads and writes.
      .finally(() => {
        this.isSweeping = false;
      });
  }

  private explained<T>(work: () => Promise<T>): Promise<T> {
    return work().catch((error) => {
      throw new UserError(`cannot use the cache in ${this.folder}: ${describeError(error)}`);
    });
  }
}

/** Unlike a rename, a link fails if the name is taken. */
async function linked(existing: string, name: string): Promise<boolean> {
  try {
    await link(existing, name);
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}
