import { basename, dirname, join } from 'node:path';
import { counted } from '../../text/terminal.js';
import { describeError } from '../../text/user-error.js';
import type { Batch, FollowContext, Position } from '../source.js';
import { FolderWatch } from './folder-watch.js';
import { Folders } from './folders.js';
import { type Commons, FollowedPath } from './followed-path.js';
import type { Glob, NameTest } from './glob.js';
import { isCompressed, nameBeforeRotation } from './rotation-names.js';

export const MAX_FOLLOWED_PATHS = 20_000;
/** While rotated files are open or new names wait to be looked at. Waking up is most of the cost of idling. */
const BUSY_TICK_MILLIS = 250;
const IDLE_TICK_MILLIS = 1000;
/** A little under a tick, so that an early timer does not skip a turn. */
const POLL_MILLIS = 900;
const PATHS_CHECKED_AT_ONCE = 250;

export interface FollowSettings {
  globs: Glob[];
  isExcluded(path: string): boolean;
  maxLineBytes: number;
  /** Undefined polls only where events may be missed. */
  polls: boolean | undefined;
  /** How often everything is looked at even so, since the kernel drops events when its queue is full. */
  scanMillis: number;
}

function pathBeforeRotation(path: string): string | undefined {
  const name = nameBeforeRotation(basename(path));
  return name && join(dirname(path), name);
}

/** `app.log.1` is the past of `app.log` even while there is no such file, as after a rotation that makes none. */
function withOrigin(path: string, glob: Glob): string[] {
  const origin = /\.\d{1,3}(?:\.gz)?$/.test(path) ? pathBeforeRotation(path) : undefined;
  return origin && glob.matches(origin) ? [origin, path] : [path];
}

/** Follows all the paths that some patterns match. One loop does the work, and the paths take turns in it. */
export class Follower {
  private readonly paths = new Map<string, FollowedPath>();
  /** The paths that an event on a file concerns: links make that more than its own. */
  private byTarget = new Map<string, FollowedPath[]>();
  private leadsOn = new Map<string, NameTest[]>();
  private readonly due = new Set<FollowedPath>();
  private readonly woken = new Set<FollowedPath>();
  private readonly commons: Commons;
  private readonly watch: FolderWatch;
  private readonly unsaved: Position[] = [];
  private readonly unlistable = new Set<string>();
  private needsDiscovery = false;
  private isTickDue = false;
  private nextTick: { timer: NodeJS.Timeout; millis: number } | undefined;
  private tickedAt: number;
  private scannedAt: number;
  private interrupt: (() => void) | undefined;

  constructor(
    private readonly settings: FollowSettings,
    private readonly context: FollowContext,
  ) {
    const { maxLineBytes } = settings;
    this.commons = {
      context,
      maxLineBytes,
      folders: new Folders(context.clock),
      owners: new Map(),
      unsaved: new Set(),
    };
    this.watch = new FolderWatch((...event) => this.hear(...event), settings.polls === false);
    this.tickedAt = this.scannedAt = this.now;
  }

  private get now(): number {
    return this.context.clock.now().millis;
  }

  private get polls(): boolean {
    return this.settings.polls === true || this.watch.blindSpots.size > 0;
  }

  async run(): Promise<void> {
    const { signal } = this.context;
    signal.addEventListener('abort', () => this.interrupt?.(), { once: true });
    try {
      await this.start();
      this.tickWithin(BUSY_TICK_MILLIS);
      while (!signal.aborted) await this.step();
    } finally {
      clearTimeout(this.nextTick?.timer);
      await this.watch.close();
      for (const followed of this.paths.values()) await followed.close();
    }
  }

  private async start(): Promise<void> {
    const { context } = this;
    const { globs } = this.settings;
    const startedAt = this.now;
    const isNew = (glob: Glob): boolean => !context.positions.has(`pattern ${glob.pattern}`);
    // A path that is gone may have been rotated with lines unread.
    for (const name of context.positions.keys())
      if (name.startsWith('/') && globs.some((glob) => glob.matches(name))) this.add(name, false);
    await this.discover(isNew);
    for (const followed of this.paths.values()) await this.guard(followed, () => followed.survey());
    await this.discover();
    for (const followed of this.paths.values()) if (!followed.isBehind) followed.caughtUpAt = startedAt;
    this.unsaved.push(...globs.map((glob): Position => [`pattern ${glob.pattern}`, 'followed']));
    await this.deliver(undefined);
    await context.stored();
    const [blindSpot] = this.watch.blindSpots;
    if (blindSpot) context.logger.info(`looking at ${blindSpot[0]} every second, since ${blindSpot[1]}`);
    const found = [...this.paths.values()].filter((followed) => followed.hasCurrentFile);
    context.ready(found.length === 0 ? 'no such file yet' : counted(found.length, 'file'));
  }

  private async step(): Promise<void> {
    if (this.isTickDue) await this.tick();
    const [followed] = this.due;
    if (followed) return this.takeTurn(followed);
    if (this.isTickDue || this.context.signal.aborted) return;
    await new Promise<void>((resolve) => {
      this.interrupt = resolve;
    });
  }

  private async takeTurn(followed: FollowedPath): Promise<void> {
    const { target } = followed;
    const startedAt = this.now;
    if (followed.isDrained && this.woken.delete(followed)) followed.beginRound();
    const hasWorked = await this.guard(followed, async () => this.deliver(await followed.read()));
    this.due.delete(followed);
    if (followed.isDrained) followed.caughtUpAt = startedAt;
    if (hasWorked && (!followed.isDrained || this.woken.has(followed))) this.due.add(followed);
    this.needsDiscovery ||= followed.target !== target;
    if (this.needsDiscovery || followed.isLingering) this.tickWithin(BUSY_TICK_MILLIS);
  }

  /** A path that fails rests until the next scan or event. */
  private async guard(followed: FollowedPath, work: () => Promise<void>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).syscall) throw error;
      this.context.trouble(followed.path, `cannot read it: ${describeError(error)}`);
      followed.needsSurvey = true;
      return false;
    }
  }

  private async deliver(batch: Batch | undefined): Promise<void> {
    const positions = [
      ...this.unsaved.splice(0),
      ...[...this.commons.unsaved].flatMap((followed) => followed.takePositions()),
    ];
    this.commons.unsaved.clear();
    if (positions.length > 0) await this.context.deliver({ from: '', lines: [], ...batch, positions });
  }

  private hear(folder: string, name: string, isRename: boolean): void {
    const path = join(folder, name);
    if (isRename && this.leadsOn.get(folder)?.some((test) => test(name))) {
      this.needsDiscovery = true;
      this.tickWithin(BUSY_TICK_MILLIS);
    }
    for (const followed of this.byTarget.get(path) ?? []) {
      followed.needsSurvey ||= isRename || !followed.hasCurrentFile;
      this.wake(followed);
    }
    if (!isRename && isCompressed(name)) return;
    for (const followed of this.byTarget.get(pathBeforeRotation(path) ?? '') ?? []) {
      followed.needsSurvey = true;
      this.wake(followed);
    }
  }

  /** By default, whatever woke it is taken to have happened since the last tick. */
  private wake(followed: FollowedPath, quietUntil: number = this.tickedAt): void {
    if (!this.due.has(followed)) followed.caughtUpAt = quietUntil;
    this.due.add(followed);
    this.woken.add(followed);
    this.interrupt?.();
  }

  private tickWithin(millis: number): void {
    if (this.context.signal.aborted || (this.nextTick && this.nextTick.millis <= millis)) return;
    clearTimeout(this.nextTick?.timer);
    const timer = setTimeout(() => {
      this.nextTick = undefined;
      this.isTickDue = true;
      this.interrupt?.();
    }, millis);
    this.nextTick = { timer, millis };
  }

  private async tick(): Promise<void> {
    const { now, scannedAt } = this;
    this.isTickDue = false;
    const isScanDue = Math.abs(now - scannedAt) >= (this.polls ? POLL_MILLIS : this.settings.scanMillis);
    if (isScanDue) this.dropVanished();
    const hasNewFolders = (isScanDue || this.needsDiscovery) && (await this.discover());
    if (isScanDue || hasNewFolders) await this.wakeChanged(isScanDue ? scannedAt : this.tickedAt);
    for (const followed of this.paths.values()) if (followed.isLingering) this.wake(followed);
    if (isScanDue) this.scannedAt = now;
    this.tickedAt = now;
    this.tickWithin(this.needsDiscovery ? BUSY_TICK_MILLIS : IDLE_TICK_MILLIS);
    if (this.unsaved.length > 0) await this.deliver(undefined);
  }

  private async wakeChanged(quietUntil: number): Promise<void> {
    const paths = [...this.paths.values()];
    // A network file system that hangs must not take all of Node's file threads with it.
    const step = this.polls ? 1 : PATHS_CHECKED_AT_ONCE;
    const check = async (followed: FollowedPath): Promise<void> => {
      if (await followed.hasNews()) this.wake(followed, quietUntil);
    };
    for (let at = 0; at < paths.length; at += step) await Promise.all(paths.slice(at, at + step).map(check));
  }

  private dropVanished(): void {
    for (const followed of this.paths.values()) {
      if (
        !followed.hasNoFiles ||
        this.due.has(followed) ||
        this.settings.globs.some(({ pattern }) => pattern === followed.path)
      )
        continue;
      this.paths.delete(followed.path);
      this.woken.delete(followed);
      this.unsaved.push(...followed.forget());
      this.context.release(followed.path);
    }
  }

  /** Returns whether it began to watch a folder, in which things may have happened unheard. */
  private async discover(skipsExisting: (glob: Glob) => boolean = () => false): Promise<boolean> {
    const { context } = this;
    const leadsOn = new Map<string, NameTest[]>();
    const matched = new Map<string, boolean>();
    const faults = new Map<string, unknown>();
    this.needsDiscovery = false;
    for (const glob of this.settings.globs) {
      const expansion = await glob.expand(this.commons.folders);
      for (const [folder, test] of expansion.steps)
        leadsOn.set(folder, [...(leadsOn.get(folder) ?? []), test]);
      for (const path of expansion.paths.flatMap((found) => withOrigin(found, glob)))
        matched.set(path, (matched.get(path) ?? true) && skipsExisting(glob));
      for (const [folder, error] of expansion.faults) faults.set(folder, error);
    }
    for (const folder of this.unlistable)
      if (!faults.has(folder) && this.unlistable.delete(folder)) context.trouble(folder, undefined);
    for (const [folder, error] of faults) {
      this.unlistable.add(folder);
      context.trouble(folder, `cannot list it: ${describeError(error)}`);
    }
    for (const [path, skips] of matched) {
      // A rotated file is read through the path that it came from.
      const origin = pathBeforeRotation(path) ?? '';
      const isRotated = this.paths.has(origin) || (matched.has(origin) && !this.settings.isExcluded(origin));
      if (!this.paths.has(path) && !isRotated && !isCompressed(path)) this.add(path, skips);
    }
    this.leadsOn = leadsOn;
    this.byTarget = new Map();
    for (const followed of this.paths.values()) {
      for (const path of new Set([followed.path, followed.target ?? followed.path]))
        this.byTarget.set(path, [...(this.byTarget.get(path) ?? []), followed]);
    }
    const folders = new Set([...leadsOn.keys(), ...[...this.byTarget.keys()].map((path) => dirname(path))]);
    const hasNewFolders = !this.settings.polls && (await this.watch.update(folders));
    this.needsDiscovery ||= hasNewFolders;
    return hasNewFolders;
  }

  private add(path: string, skipsExisting: boolean): void {
    const { context } = this;
    if (this.settings.isExcluded(path)) return;
    const isFull = this.paths.size >= MAX_FOLLOWED_PATHS;
    context.trouble(
      'patterns',
      isFull ? `they match more than ${counted(MAX_FOLLOWED_PATHS, 'file')}` : undefined,
    );
    if (isFull || !context.claim(path)) return;
    const followed = new FollowedPath(path, this.commons, skipsExisting);
    this.paths.set(path, followed);
    this.wake(followed, -Infinity);
  }
}
