import type { LogLevel, LogWriter } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { coalesced } from '../../time/coalesced.js';
import type { Destination } from './destination.js';
import type { Entry, Outlet } from './outlet.js';
import { StandardError } from './standard-error.js';

/** In characters. Past it entries are counted and dropped, since no part of Weir may wait for the log. */
export const MAX_BACKLOG = 8 * 1024 * 1024;
const MAX_BATCH_ENTRIES = 1000;
/** About what an entry takes besides its message. */
const ENTRY_OVERHEAD = 64;
export const RETRY_MILLIS = 10_000;

export interface LastResort {
  write(entries: Entry[]): Promise<void>;
  writeNow(entries: Entry[]): void;
}

/** The one log of a daemon. Writing only queues. What its destination does not take goes to standard error. */
export class DaemonLog {
  /** Resolves when all that was written before has been handed on. */
  readonly flush = coalesced(() => this.drain());
  private destination: Destination = { format: 'text' };
  private lastResort: LastResort;
  private outlet: Outlet | undefined;
  private isOutletStale = false;
  private queue: Entry[] = [];
  /** Given to the outlet, which has not answered. */
  private underWay: Entry[] = [];
  private backlog = 0;
  private dropped = 0;
  private outage: { cause: string; retryAt: number; diverted: number } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly lastResortOf = ({ format }: Destination): LastResort => new StandardError(format),
  ) {
    this.lastResort = lastResortOf(this.destination);
  }

  readonly write: LogWriter = (level, message) => {
    if (this.backlog >= MAX_BACKLOG && level !== 'fatal') return void this.dropped++;
    this.queue.push(this.entry(level, message));
    this.backlog += message.length + ENTRY_OVERHEAD;
    void this.flush();
  };

  get isPlainStandardError(): boolean {
    return !this.destination.place && this.destination.format === 'text';
  }

  sendTo(destination: Destination): void {
    const { place } = destination;
    const hasMoved = place && place.name !== this.destination.place?.name;
    this.destination = destination;
    this.lastResort = this.lastResortOf(destination);
    if (hasMoved) void this.lastResort.write([this.entry('info', `the log goes to ${place.name}`)]);
    this.reopen();
  }

  /** Lets go of a file that another program has renamed, and tries again one that failed. */
  reopen(): void {
    this.isOutletStale = true;
    if (this.outage) this.outage.retryAt = 0;
    void this.flush();
  }

  async close(): Promise<void> {
    await this.flush();
    this.reopen();
    await this.flush();
  }

  /** For a process that is exiting with entries unwritten. */
  rescue(): void {
    this.lastResort.writeNow([...this.underWay.splice(0), ...this.queue.splice(0)]);
  }

  private entry(level: LogLevel, message: string): Entry {
    return { millis: this.clock.now().millis, level, message };
  }

  private async drain(): Promise<void> {
    do {
      if (this.isOutletStale) await this.closeOutlet();
      const entries = this.queue.splice(0, MAX_BATCH_ENTRIES);
      for (const { message } of entries) this.backlog -= message.length + ENTRY_OVERHEAD;
      if (this.dropped > 0 && this.queue.length === 0) {
        const lost = counted(this.dropped, 'entry', 'entries');
        entries.push(this.entry('warn', `the log could not keep up, and lacks ${lost}`));
        this.dropped = 0;
      }
      if (entries.length > 0) await this.deliver(entries);
    } while (this.queue.length > 0);
  }

  private async deliver(entries: Entry[]): Promise<void> {
    const { place } = this.destination;
    if (!place) return this.lastResort.write(entries);
    const notes: Entry[] = [];
    if (!this.outage || this.clock.now().millis >= this.outage.retryAt) {
      const cause = await this.offer(place, entries);
      if (cause === undefined) return;
      if (cause !== this.outage?.cause)
        notes.push(
          this.entry('error', `cannot log to ${place.name}, so the log goes here for now: ${cause}`),
        );
      const retryAt = this.clock.now().millis + RETRY_MILLIS;
      this.outage = { cause, retryAt, diverted: this.outage?.diverted ?? 0 };
    }
    this.outage.diverted += entries.length;
    await this.lastResort.write([...notes, ...entries]);
  }

  /** Gives the cause of a failure. */
  private async offer(
    place: NonNullable<Destination['place']>,
    entries: Entry[],
  ): Promise<string | undefined> {
    const { outage } = this;
    // Standard error may be on the same full disk, so the log itself says what it lacks.
    const gap = outage && `${counted(outage.diverted, 'entry', 'entries')} went to standard error instead`;
    const notes = gap ? [this.entry('warn', `${gap}: ${outage.cause}`)] : [];
    this.underWay = [...entries];
    try {
      this.outlet ??= await place.open();
      await this.outlet.write([...notes, ...entries]);
      this.outage = undefined;
      return undefined;
    } catch (error) {
      await this.closeOutlet();
      return describeError(error);
    } finally {
      this.underWay = [];
    }
  }

  private async closeOutlet(): Promise<void> {
    const { outlet } = this;
    this.outlet = undefined;
    this.isOutletStale = false;
    await outlet?.close();
  }
}
