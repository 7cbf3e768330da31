import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { pause } from '../../time/pause.js';
import { DecisionCopy, PRUNE_MILLIS, type RefreshCounts } from './decision-copy.js';
import type { Change } from './feed.js';

export interface ChangeSource {
  readonly address: string;
  /** At a startup, every decision in force. Otherwise what changed since the last pull. */
  pull(isStartup: boolean, signal: AbortSignal): AsyncIterable<Change[]>;
}

/** A copy of another machine's decisions. While that is away, the copy stays in force until each runs out. */
export class StreamReplica extends DecisionCopy {
  /** After any failure too: the API may have moved its cursor past a reply that never arrived. */
  private needsAll = true;

  constructor(
    private readonly source: ChangeSource,
    clock: Clock,
    private readonly logger: Logger,
  ) {
    super(clock);
  }

  /** Pulls once. */
  refresh(signal: AbortSignal): Promise<RefreshCounts> {
    return this.inTurn(async () => {
      const { needsAll } = this;
      this.needsAll = true;
      const counts = await this.apply(this.source.pull(needsAll, signal), needsAll);
      this.needsAll = false;
      return counts;
    });
  }

  /** Pulls after each pause, until `signal` aborts. */
  async follow(pauseMillis: number, signal: AbortSignal): Promise<void> {
    let fault: string | undefined;
    let prunedAt = this.clock.now().millis;
    for (await pause(pauseMillis, signal); !signal.aborted; await pause(pauseMillis, signal)) {
      const before = fault;
      fault = await this.refresh(signal).then(() => undefined, describeError);
      if (fault && fault !== before && !signal.aborted)
        this.logger.warn(`${fault}; the known decisions stay in force`);
      if (before && !fault) this.logger.info(`in step with ${this.source.address} again`);
      if (this.clock.now().millis - prunedAt < PRUNE_MILLIS) continue;
      prunedAt = this.clock.now().millis;
      await this.prune();
    }
  }

  /** The next pull fetches everything. */
  override clear(): Promise<number> {
    return this.inTurn(() => {
      this.needsAll = true;
      return this.removeWhere(() => true);
    });
  }
}
