import type { Bouncers, StreamCursor } from '../../store/bouncers.js';
import { coalesced } from '../../time/coalesced.js';
import type { Lanes } from './lanes.js';

/** A cursor that is lost meanwhile only makes its bouncer hear some changes again. */
const GATHERING_MILLIS = 2000;

/** Stores cursors in the order of their moves, many in one statement. */
export class CursorWriter {
  private readonly flush = coalesced(() => this.writeWaiting());
  private waiting = new Map<Lanes, StreamCursor>();
  /** What the store has or is about to get, so that a pull without news costs no write. */
  private readonly saved = new WeakMap<Lanes, string>();
  private writing: Promise<unknown> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly bouncers: Bouncers,
    private readonly report: (error: unknown) => void,
  ) {}

  save(lanes: Lanes, cursor: StreamCursor, mayWait: boolean): void {
    const text = JSON.stringify(cursor.positions);
    if (text === this.saved.get(lanes)) return;
    this.saved.set(lanes, text);
    this.waiting.set(lanes, cursor);
    if (mayWait) this.timer ??= setTimeout(this.flush, GATHERING_MILLIS).unref();
    else void this.flush();
  }

  /** Resolves once the store has what it has been given for `lanes`. */
  async settled(lanes: Lanes): Promise<void> {
    await (this.waiting.has(lanes) ? this.flush() : this.writing);
  }

  /** For a cursor that the store no longer has. */
  forget(lanes: Lanes): void {
    this.saved.delete(lanes);
  }

  private async writeWaiting(): Promise<void> {
    const { waiting } = this;
    this.waiting = new Map();
    clearTimeout(this.timer);
    this.timer = undefined;
    this.writing = this.bouncers.saveCursors([...waiting.values()]).catch((error) => {
      for (const lanes of waiting.keys()) this.forget(lanes);
      this.report(error);
    });
    await this.writing;
  }
}
