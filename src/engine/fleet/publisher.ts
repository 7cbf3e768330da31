import type { RecordChange, Records } from '../../store/records.js';
import { describeError } from '../../text/user-error.js';
import { pause } from '../../time/pause.js';
import { Bell } from './bell.js';
import type { FleetReporter } from './reporter.js';
import { SPOOL, type Spool } from './spool.js';
import type { Streams } from './streams.js';

const RETRY_MILLIS = 500;
const IDLE_MILLIS = 60_000;

/** Empties an agent's spool into NATS, and holds its sources back while that is full. */
export class Publisher {
  private readonly bell = new Bell();
  private isStopping = false;

  constructor(
    readonly spool: Spool,
    private readonly records: Records,
    private readonly reporter: FleetReporter,
  ) {}

  /** What a source must wait for before it goes on, if anything. */
  get congestion(): Promise<void> | undefined {
    const isFull = this.spool.isFull && !this.isStopping;
    if (isFull) this.reporter.trouble('spool', 'the spool is full, so reading waits until NATS takes events');
    else if (this.spool.isEmpty) this.reporter.trouble('spool', undefined);
    return isFull ? this.bell.wait(IDLE_MILLIS) : undefined;
  }

  accept(committed: readonly RecordChange[]): void {
    this.spool.accept(committed);
    if (!this.spool.isEmpty) this.bell.ring();
  }

  /** Lets the sources that wait finish their last batch. */
  stopHoldingBack(): void {
    this.isStopping = true;
    this.bell.ring();
  }

  /** Resolves when the spool is empty, or after that time. */
  async drained(millis: number): Promise<void> {
    const end = performance.now() + millis;
    while (!this.spool.isEmpty && performance.now() < end) await this.bell.wait(end - performance.now());
  }

  async run(streams: Streams, signal: AbortSignal): Promise<void> {
    const forget = (names: string[]): Promise<unknown> =>
      this.records.commit(names.map((name) => ({ area: SPOOL, name, value: undefined })));
    signal.addEventListener('abort', this.bell.ring);
    while (!signal.aborted) {
      if (this.spool.isEmpty) {
        await this.bell.wait(IDLE_MILLIS);
        continue;
      }
      try {
        await this.spool.publish(streams, forget);
        this.reporter.trouble('publishing', undefined);
      } catch (error) {
        if (!streams.connection.isClosed())
          this.reporter.trouble('publishing', `cannot publish: ${describeError(error)}; events wait on disk`);
        await pause(RETRY_MILLIS, signal);
      }
      this.bell.ring();
    }
  }
}
