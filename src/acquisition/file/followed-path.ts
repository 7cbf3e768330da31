import { describeError } from '../../text/user-error.js';
import type { Split } from '../line-splitter.js';
import type { Batch, FollowContext, Position } from '../source.js';
import type { Cursor } from './cursor.js';
import { type Folders, statIfThere } from './folders.js';
import { isSameFile, type LogFile } from './log-file.js';
import { likeness, type Mark, stampOf } from './mark.js';
import { arrangementOf, findRelatives } from './relatives.js';
import { type Holdings, Survey } from './survey.js';

/** A program goes on writing to a rotated file until it is told to reopen its log. */
const ROTATED_LINGER_MILLIS = 300_000;
/** Less, since an open file keeps its disk space. */
const DELETED_LINGER_MILLIS = 30_000;
const UNFINISHED_LINE_MILLIS = 2000;
/** Lines that may have waited longer than this, or that have more than this behind them, are a backlog. */
export const LIVE_MILLIS = 3000;
const LIVE_BYTES = 1024 * 1024;
const MAX_SURVEYS_IN_A_ROW = 5;

/** What the paths of one source share. */
export interface Commons {
  context: FollowContext;
  folders: Folders;
  maxLineBytes: number;
  /** Which path last had each inode as its current file. */
  owners: Map<number, FollowedPath>;
  /** The paths whose marks have changed since the last batch. */
  unsaved: Set<FollowedPath>;
}

/** One log as an administrator thinks of it: a path, and the files that come and go there. */
export class FollowedPath {
  needsSurvey = true;
  /** Where the path leads, without links. */
  target: string | undefined;
  /** Up to when it is known that no line was waiting. */
  caughtUpAt = -Infinity;
  private holdings: Holdings;
  private unread: Cursor[] = [];
  private hasUnsavedRotated = false;

  constructor(
    readonly path: string,
    private readonly commons: Commons,
    private skipsExisting: boolean,
  ) {
    const stored = this.positionNames.flatMap((name): Mark[] =>
      JSON.parse(commons.context.positions.get(name) ?? '[]'),
    );
    this.holdings = { marks: stored, cursors: [] };
    this.skipsExisting &&= stored.length === 0;
    for (const mark of stored) if (mark.role === 'current') commons.owners.set(mark.inode, this);
  }

  get hasCurrentFile(): boolean {
    return this.current !== undefined;
  }

  get isLingering(): boolean {
    return this.holdings.cursors.length > Number(this.hasCurrentFile);
  }

  get hasNoFiles(): boolean {
    return this.target === undefined && this.holdings.marks.every(({ role }) => role === 'lost');
  }

  get isBehind(): boolean {
    return this.holdings.cursors.some(({ file, mark }) => file.isCompressed || mark.offset < file.stats.size);
  }

  get isDrained(): boolean {
    return !this.needsSurvey && this.unread.length === 0;
  }

  private get current(): Cursor | undefined {
    return this.holdings.cursors.find(({ mark }) => mark.role === 'current');
  }

  /** The marks of closed files are stored apart, since they are many and seldom change. */
  private get positionNames(): [open: string, closed: string] {
    return [this.path, `closed ${this.path}`];
  }

  /** Starts a round in which each open file is read to its end. */
  beginRound(): void {
    this.unread = [...this.holdings.cursors];
  }

  /** For when no event can be relied on. */
  async hasNews(): Promise<boolean> {
    const { current } = this;
    const stats = await statIfThere(this.path).catch(() => undefined);
    if (current && stats && isSameFile(stats, current.file.stats)) {
      if (stampOf(stats) === stampOf(current.file.stats)) return false;
      // A copytruncate of a file that was empty shows in nothing but its time.
      this.needsSurvey ||= current.mark.head === '';
    } else {
      this.needsSurvey ||= current !== undefined || stats?.isFile() === true;
    }
    return this.needsSurvey || current !== undefined;
  }

  async survey(): Promise<void> {
    const { context, folders, maxLineBytes, owners, unsaved } = this.commons;
    const faults = new Map<string, unknown>();
    this.needsSurvey = false;
    this.disown();
    let relatives = await findRelatives(this.path, folders);
    for (
      let count = 0, surveyed = '';
      count < MAX_SURVEYS_IN_A_ROW && surveyed !== arrangementOf(relatives);
      count++
    ) {
      surveyed = arrangementOf(relatives);
      faults.clear();
      this.holdings = await new Survey(this.holdings, relatives, {
        folders,
        maxLineBytes,
        skipsExisting: this.skipsExisting,
        takeOver: async (file, head) => owners.get(file.stats.ino)?.handOver(file, head),
        onUnreadable: (path, error) => faults.set(path, error),
      }).run();
      relatives = await findRelatives(this.path, folders);
    }
    this.target = relatives.current?.path;
    const fault = faults.get(this.target ?? '');
    context.trouble(this.path, fault ? `cannot read it: ${describeError(fault)}` : undefined);
    for (const [path, error] of faults)
      if (path !== this.target) context.logger.warn(`cannot read ${path}: ${describeError(error)}`);
    this.skipsExisting &&= fault !== undefined;
    for (const { inode, stamp, role } of this.holdings.marks)
      if (!stamp && role !== 'lost') owners.set(inode, this);
    this.hasUnsavedRotated = true;
    unsaved.add(this);
    this.beginRound();
  }

  /** One chunk of the round. */
  async read(): Promise<Batch | undefined> {
    if (this.needsSurvey) await this.survey();
    const [cursor] = this.unread;
    if (!cursor) return undefined;
    const { file, mark } = cursor;
    const startOffset = mark.offset;
    const reading = await cursor.read().catch((error) => this.giveUpOn(cursor, error));
    if (!reading) {
      this.needsSurvey = true;
      return undefined;
    }
    const now = this.commons.context.clock.now().millis;
    if (reading.bytesLeft === 0) {
      this.unread.shift();
      const last = mark.role === 'current' ? undefined : await this.windDown(cursor, now);
      reading.lines.push(...(last?.lines ?? []));
      reading.cut += last?.cut ?? 0;
    }
    if (mark.offset !== startOffset) this.commons.unsaved.add(this);
    const isPrompt =
      now - this.caughtUpAt <= LIVE_MILLIS && reading.bytesLeft <= LIVE_BYTES && !file.isCompressed;
    // A file that appears with lines in it may have been copied here, and then they are as old as they say.
    const isNewcomer = startOffset === 0 && !file.wasOpenedEmpty;
    const writtenAt = reading.bytesLeft === 0 ? file.stats.mtimeMs : undefined;
    return {
      from: this.path,
      lines: reading.lines,
      cut: reading.cut,
      isBacklog: !isPrompt || isNewcomer,
      writtenAt,
    };
  }

  takePositions(): Position[] {
    const { marks, cursors } = this.holdings;
    const [openName, closedName] = this.positionNames;
    const open = cursors.map(({ mark }) => mark);
    const positions: Position[] = [[openName, JSON.stringify(open)]];
    if (this.hasUnsavedRotated)
      positions.push([closedName, JSON.stringify(marks.filter((mark) => !open.includes(mark)))]);
    this.hasUnsavedRotated = false;
    return positions;
  }

  /** The positions that forget this path. */
  forget(): Position[] {
    this.disown();
    this.commons.unsaved.delete(this);
    return this.positionNames.map((name) => [name, undefined]);
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.holdings.cursors.map(({ file }) => file.close()));
  }

  private disown(): void {
    const { owners } = this.commons;
    for (const { inode } of this.holdings.marks) if (owners.get(inode) === this) owners.delete(inode);
  }

  /** Gives up a file that was renamed to another followed path, so that its lines are not read twice. */
  private async handOver(file: LogFile, head: string): Promise<Mark | 'alias' | undefined> {
    const mark = this.holdings.marks.find(({ inode }) => inode === file.stats.ino);
    if (!mark || (mark.head !== '' && (await likeness(file, head, mark)) !== 'same')) return undefined;
    const stats = await statIfThere(this.path).catch(() => undefined);
    if (stats && isSameFile(stats, file.stats)) return 'alias';
    await this.closeCursor(this.holdings.cursors.find((cursor) => cursor.mark === mark));
    this.holdings.marks = this.holdings.marks.filter((other) => other !== mark);
    return mark;
  }

  /** Closes a rotated file once it has been quiet for long enough. Renaming and deleting move its ctime. */
  private async windDown(cursor: Cursor, now: number): Promise<Split | undefined> {
    const { stats, isCompressed } = cursor.file;
    const quietMillis = isCompressed ? Infinity : now - stats.ctimeMs;
    const last =
      cursor.hasUnfinishedLine && quietMillis > UNFINISHED_LINE_MILLIS
        ? cursor.takeUnfinishedLine()
        : undefined;
    if (quietMillis > (stats.nlink === 0 ? DELETED_LINGER_MILLIS : ROTATED_LINGER_MILLIS)) {
      cursor.mark.stamp = stampOf(stats);
      if (stats.nlink === 0) cursor.mark.role = 'lost';
      await this.closeCursor(cursor);
    }
    return last;
  }

  /** A damaged rotated file must not stand between Weir and the current one. */
  private async giveUpOn(cursor: Cursor, error: unknown): Promise<undefined> {
    if (cursor.mark.role === 'current') throw error;
    this.commons.context.logger.warn(`cannot read the rest of ${cursor.file.path}: ${describeError(error)}`);
    cursor.mark.stamp = stampOf(cursor.file.stats);
    await this.closeCursor(cursor);
  }

  private async closeCursor(cursor: Cursor | undefined): Promise<void> {
    this.holdings.cursors = this.holdings.cursors.filter((other) => other !== cursor);
    this.unread = this.unread.filter((other) => other !== cursor);
    this.hasUnsavedRotated = true;
    this.commons.unsaved.add(this);
    await cursor?.file.close();
  }
}
