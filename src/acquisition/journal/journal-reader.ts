import { describeError, UserError } from '../../text/user-error.js';
import type { Batch, Excerpt, FollowContext, ReadContext } from '../source.js';
import {
  type Bookmark,
  bookmarkOf,
  formatBookmark,
  isBookmarked,
  parseBookmark,
  startOption,
} from './bookmark.js';
import { fieldOptions, lineOf, microsOf } from './entry-line.js';
import type { Entry } from './export-format.js';
import type { Filters } from './filters.js';
import { runJournalctl } from './journalctl.js';

export class JournalReader {
  constructor(
    private readonly name: string,
    private readonly filters: Filters,
  ) {}

  async *readOnce(context: ReadContext): AsyncGenerator<Batch> {
    for await (const entries of this.run(this.filters.range, context)) yield this.batchOf(entries);
  }

  async lastLines(count: number, context: ReadContext): Promise<Excerpt> {
    const excerpt: Excerpt = { from: this.name, lines: [] };
    try {
      for await (const entries of this.run([`--lines=${count}`], context))
        excerpt.lines.push(...this.batchOf(entries).lines);
      const mayBeElsewhere = this.filters.selection.some((word) => word.startsWith('-'));
      if (excerpt.lines.length > 0 || mayBeElsewhere) return excerpt;
      // journalctl leaves out in silence what this user may not see.
      for await (const _ of runJournalctl(['--system', '--lines=1'], context)) return excerpt;
      const fault = "the system's journal is empty, or closed to this user";
      return context.signal.aborted ? excerpt : { ...excerpt, fault };
    } catch (error) {
      return { ...excerpt, fault: describeError(error) };
    }
  }

  async follow(context: FollowContext): Promise<void> {
    const stored = parseBookmark(context.positions.get(this.name));
    const start = stored ?? (await this.markEnd(context));
    if (context.signal.aborted) return;
    context.ready(this.name);
    // A run of its own: it ends where the backlog does, and --follow would leave out earlier boots.
    const caughtUp = stored ? await this.catchUp(start, context) : start;
    await this.deliverFrom(caughtUp, 'live', context);
    if (!context.signal.aborted) throw new UserError('journalctl stopped following the journal');
  }

  /** Stored at once, so that a stop before the first entry loses nothing. */
  private async markEnd(context: FollowContext): Promise<Bookmark> {
    let end: Bookmark = { micros: context.clock.now().millis * 1000 - 1 };
    for await (const entries of this.run(['--lines=1'], context)) end = bookmarkOf(entries.at(-1) as Entry);
    if (!context.signal.aborted)
      await context.deliver({ from: this.name, lines: [], positions: [[this.name, formatBookmark(end)]] });
    return end;
  }

  private async catchUp(start: Bookmark, context: FollowContext): Promise<Bookmark> {
    try {
      return await this.deliverFrom(start, 'backlog', context);
    } catch (error) {
      if (!(error instanceof UserError && /seek to cursor/i.test(error.message))) throw error;
      context.logger.warn('journalctl refuses the stored cursor; resuming from the time of that entry');
      return this.deliverFrom({ micros: start.micros }, 'backlog', context);
    }
  }

  private async deliverFrom(
    start: Bookmark,
    phase: 'backlog' | 'live',
    context: FollowContext,
  ): Promise<Bookmark> {
    const options = [startOption(start), '--no-tail', ...(phase === 'live' ? ['--follow'] : [])];
    let reached = start;
    let isFirst = true;
    for await (const entries of this.run(options, context)) {
      if (isFirst && isBookmarked(entries[0] as Entry, start)) entries.shift();
      isFirst = false;
      const last = entries.at(-1);
      if (!last) continue;
      reached = bookmarkOf(last);
      await context.deliver({
        ...this.batchOf(entries),
        isBacklog: phase === 'backlog',
        positions: [[this.name, formatBookmark(reached)]],
      });
    }
    return reached;
  }

  private run(options: string[], context: ReadContext): AsyncGenerator<Entry[]> {
    return runJournalctl(
      [...options, ...fieldOptions(this.filters.form), ...this.filters.selection],
      context,
    );
  }

  private batchOf(entries: Entry[]): Batch {
    return {
      from: this.name,
      lines: entries.map((entry) => lineOf(entry, this.filters.form)).filter((line) => line !== ''),
      cut: entries.filter((entry) => entry.isCut).length,
      writtenAt: Math.floor(microsOf(entries.at(-1) as Entry) / 1000),
    };
  }
}
