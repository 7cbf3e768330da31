import { Cursor } from './cursor.js';
import type { Folders } from './folders.js';
import { isSameFile, LogFile } from './log-file.js';
import { endsWithin, headOf, likeness, type Mark, markAtEnd, markAtStart, stampOf } from './mark.js';
import { findStrays, type Relatives, type Sighting } from './relatives.js';

const MAX_LOST_MARKS = 16;

/** All that is known of the files of one path. */
export interface Holdings {
  marks: Mark[];
  /** In the order in which to read them. */
  cursors: Cursor[];
}

export interface SurveyOptions {
  folders: Folders;
  maxLineBytes: number;
  /** Whether files without a mark were there before Weir, and so are not to be read. */
  skipsExisting: boolean;
  /** The mark that another followed path has for this file, or `alias` if that path still leads to it. */
  takeOver(file: LogFile, head: string): Promise<Mark | 'alias' | undefined>;
  onUnreadable(path: string, error: unknown): void;
}

interface Stranger {
  file: LogFile;
  head: string;
  isCurrent: boolean;
}

/** Works out which file on disk each mark belongs to, after whatever renaming, copying and truncating. */
export class Survey {
  private readonly free: Set<Mark>;
  private readonly placed: Mark[] = [];
  private readonly cursors: Cursor[] = [];
  private readonly strangers = new Set<Stranger>();

  constructor(
    private readonly before: Holdings,
    private readonly relatives: Relatives,
    private readonly options: SurveyOptions,
  ) {
    this.free = new Set(before.marks);
  }

  /** A file that cannot be read is reported and left for the next survey. */
  async run(): Promise<Holdings> {
    const { current, rotated } = this.relatives;
    if (current && !this.isOpen(current, this.before.cursors)) await this.meet(current, true);
    for (const cursor of this.before.cursors) await this.keepIfIntact(cursor);
    if (current && this.strangers.size === 0 && !this.isOpen(current, this.cursors))
      await this.meet(current, true);
    for (const sighting of rotated) {
      if (!this.isOpen(sighting, this.cursors) && !this.placeByStamp(sighting))
        await this.meet(sighting, false);
    }
    await this.eachStranger((stranger) =>
      this.recognise(stranger, (mark) => mark.inode === stranger.file.stats.ino),
    );
    await this.eachStranger((stranger) =>
      this.recognise(stranger, (mark) => !stranger.isCurrent || mark.role === 'current'),
    );
    for (const mark of this.free)
      if (mark.role !== 'lost' && !mark.stamp && mark.head !== '') await this.searchFor(mark);
    await this.eachStranger((stranger) => this.admit(stranger));
    for (const { file } of this.strangers) await file.close();
    return this.conclusion();
  }

  private isOpen({ stats }: Sighting, cursors: Cursor[]): boolean {
    return cursors.some(({ file }) => isSameFile(file.stats, stats));
  }

  private async meet({ path }: Sighting, isCurrent: boolean): Promise<Stranger | undefined> {
    let file: LogFile | undefined;
    try {
      file = await LogFile.open(path);
      // It may have been renamed since it was seen, and so be one that is known already.
      const known = [...this.cursors, ...this.strangers].map((holder) => holder.file.stats);
      if (file && !known.some((stats) => isSameFile(stats, (file as LogFile).stats))) {
        const stranger = { file, head: await headOf(file), isCurrent };
        this.strangers.add(stranger);
        return stranger;
      }
    } catch (error) {
      this.options.onUnreadable(path, error);
    }
    await file?.close();
    return undefined;
  }

  private async eachStranger(visit: (stranger: Stranger) => Promise<unknown>): Promise<void> {
    for (const stranger of this.strangers) {
      await visit(stranger).catch(async (error) => {
        this.options.onUnreadable(stranger.file.path, error);
        if (this.strangers.delete(stranger)) await stranger.file.close();
      });
    }
  }

  private async keepIfIntact(cursor: Cursor): Promise<void> {
    const { file, mark } = cursor;
    const isIntact = await cursor.confirm().catch(() => false);
    const [successor] = this.strangers;
    // An editor or rsync puts a new file with the same content in its place.
    const isReplaced = async (): Promise<boolean> =>
      successor !== undefined &&
      mark.role === 'current' &&
      file.stats.nlink === 0 &&
      mark.offset > 0 &&
      (await likeness(successor.file, successor.head, mark)) === 'same';
    if (
      !isIntact ||
      this.isOpen({ path: file.path, stats: file.stats }, this.cursors) ||
      (await isReplaced())
    )
      return file.close();
    const { current } = this.relatives;
    if (successor && isSameFile(successor.file.stats, file.stats)) {
      this.strangers.delete(successor);
      await successor.file.close();
    }
    this.cursors.push(cursor);
    this.place(mark, current !== undefined && isSameFile(current.stats, file.stats));
  }

  private placeByStamp({ path, stats }: Sighting): boolean {
    const mark = [...this.free].find(({ stamp }) => stamp === stampOf(stats));
    if (mark) this.place(Object.assign(mark, { path }), false);
    return mark !== undefined;
  }

  private async recognise(stranger: Stranger, mayBe: (mark: Mark) => boolean): Promise<boolean> {
    const { file, head, isCurrent } = stranger;
    const marks = [...this.free].filter(mayBe);
    // A file that was seen empty holds only new lines, whichever older file they resemble.
    if (
      isCurrent &&
      [...this.free].some(
        (mark) => mark.role === 'current' && mark.head === '' && mark.inode === file.stats.ino,
      )
    )
      return false;
    for (const wanted of isCurrent ? ['same'] : ['same', 'shorter']) {
      for (const mark of marks) {
        if ((await likeness(file, head, mark)) !== wanted) continue;
        await this.attach(stranger, mark);
        return true;
      }
    }
    return false;
  }

  private async searchFor(mark: Mark): Promise<void> {
    for (const sighting of await findStrays(mark, this.options.folders)) {
      const stray = await this.meet(sighting, false);
      if (!stray) continue;
      const isIt = await likeness(stray.file, stray.head, mark).catch(() => 'other');
      if (isIt === 'same') return this.attach(stray, mark);
      this.strangers.delete(stray);
      await stray.file.close();
    }
  }

  private async admit(stranger: Stranger): Promise<void> {
    const { file, head, isCurrent } = stranger;
    const inherited = await this.options.takeOver(file, head);
    if (inherited === 'alias' || (!inherited && !isCurrent && (head === '' || (await this.isCopy(stranger)))))
      return;
    await this.attach(
      stranger,
      inherited ?? (await (this.options.skipsExisting ? markAtEnd : markAtStart)(file)),
    );
  }

  /** The first half of a copytruncate, say. The copy gets the mark once its original is gone. */
  private async isCopy({ file, head }: Stranger): Promise<boolean> {
    for (const mark of this.placed) {
      if ((await likeness(file, head, mark)) === 'other') continue;
      // Logs that begin with the same lines differ further on.
      const original = this.cursors.find((cursor) => cursor.mark === mark);
      if (!original && (await mayCopyClosed(file, mark))) return true;
      if (original && ((await endsWithin(file, original.file)) || !(await original.confirm()))) return true;
    }
    return false;
  }

  private async attach(stranger: Stranger, mark: Mark): Promise<void> {
    const { file, isCurrent } = stranger;
    const isFinished = !isCurrent && mark.stamp === stampOf(file.stats);
    const cursor = isFinished ? undefined : await Cursor.at(file, mark, this.options.maxLineBytes);
    this.strangers.delete(stranger);
    Object.assign(mark, {
      inode: file.stats.ino,
      path: file.path,
      stamp: cursor ? undefined : stampOf(file.stats),
    });
    this.place(mark, isCurrent && cursor !== undefined);
    if (cursor) this.cursors.push(cursor);
    else await file.close();
  }

  private place(mark: Mark, isCurrent: boolean): void {
    this.free.delete(mark);
    this.placed.push(mark);
    mark.role = isCurrent ? 'current' : 'rotated';
  }

  private conclusion(): Holdings {
    const lost = [...this.free].filter(({ head }) => head !== '').slice(0, MAX_LOST_MARKS);
    for (const mark of lost) mark.role = 'lost';
    const rank = ({ mark }: Cursor): number => (mark.role === 'current' ? 2 : Number(mark.offset === 0));
    return {
      marks: [...this.placed, ...lost],
      cursors: this.cursors.sort((a, b) => rank(a) - rank(b) || a.file.stats.mtimeMs - b.file.stats.mtimeMs),
    };
  }
}

/** If the marked file has just been moved again, the next survey will tell. */
async function mayCopyClosed(file: LogFile, mark: Mark): Promise<boolean> {
  const original = await LogFile.open(mark.path);
  try {
    return !original || stampOf(original.stats) !== mark.stamp || (await endsWithin(file, original));
  } finally {
    await original?.close();
  }
}
