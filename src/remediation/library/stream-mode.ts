import type { Grounds } from '../../decisions/decision-index.js';
import type { Address } from '../../net/address.js';
import { describeError } from '../../text/user-error.js';
import { within } from '../../time/deadline.js';
import { type DecisionCopy, PRUNE_MILLIS, type RefreshCounts } from '../feeds/decision-copy.js';
import { type Feed, feedOf } from '../feeds/feed.js';
import { Outage } from '../feeds/outage.js';
import type { ChangeSource } from '../feeds/stream-replica.js';
import type { Mode, ModeParts } from './mode.js';
import { Puller } from './puller.js';
import { SharedCopy } from './shared-copy.js';

/** How far a lookup may lag behind a shared cache. */
export const RECHECK_MILLIS = 1000;
const MEANWHILE = 'the known decisions stay in force';

export interface StreamSettings {
  /** Without one, the decisions come from the cache alone. */
  source: ChangeSource | undefined;
  isShared: boolean;
  everyMillis: number;
  waitMillis: number;
}

/** Lookups go to a copy in this process, which an API or a shared cache keeps up to date. */
export class StreamMode implements Mode {
  private readonly feed: Feed;
  private readonly shared: SharedCopy | undefined;
  private readonly puller: Puller | undefined;
  private readonly apiOutage: Outage;
  private readonly cacheOutage: Outage;
  private turn: Promise<unknown> = Promise.resolve();
  private waitingTurns = 0;
  private checkedAt = 0;
  private checking: Promise<void> | undefined;
  private prunedAt: number;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly copy: DecisionCopy,
    private readonly settings: StreamSettings,
    private readonly parts: ModeParts,
  ) {
    const { cache, clock, logger, signal } = parts;
    const { source, isShared, everyMillis } = settings;
    this.feed = feedOf(copy, clock);
    this.prunedAt = this.now;
    this.apiOutage = new Outage(logger, {
      meanwhile: MEANWHILE,
      over: `in step with ${source?.address} again`,
    });
    this.cacheOutage = new Outage(logger, { meanwhile: MEANWHILE, over: 'the cache is back' });
    this.shared = isShared ? new SharedCopy(copy, cache, clock) : undefined;
    const { shared, cacheOutage } = this;
    const catchUp = (): Promise<unknown> => this.catchUp();
    this.puller =
      source && new Puller(everyMillis, { source, copy, shared, catchUp, cacheOutage, clock, signal });
    signal.addEventListener('abort', () => clearTimeout(this.timer));
  }

  /** Rejects if neither the API nor the cache has given any decisions, unless it `mayStartEmpty`. */
  async start(mayStartEmpty: boolean): Promise<void> {
    const { puller } = this;
    try {
      const hasPulled = await this.inTurn(async () => (puller ? puller.pull('first') : this.catchUp()));
      if (puller) this.pullAfter(hasPulled ? puller.schedule.tickMillis : 0, puller);
    } catch (error) {
      if (!mayStartEmpty) throw error;
      (puller ? this.apiOutage : this.cacheOutage).failed(error);
      if (puller) this.pullAfter(puller.schedule.tickMillis, puller);
    }
    if (!puller && this.cacheOutage.failures === 0 && !this.shared?.head?.batches.length)
      this.parts.logger.warn(
        'the cache has no decisions yet; a process with api_url or central has to fill it',
      );
  }

  groundsAgainst(address: Address, country: string): ReturnType<Feed['groundsAgainst']> {
    const look = (): readonly Grounds[] => this.feed.groundsAgainst(address, country) as Grounds[];
    // A pull that is under way may take long, and leaves the copy up to date.
    if (this.shared && this.waitingTurns === 0 && Math.abs(this.now - this.checkedAt) >= RECHECK_MILLIS)
      this.checking = this.recheck();
    return this.checking ? this.checking.then(look) : look();
  }

  refresh(): Promise<RefreshCounts> {
    return this.inTurn(async () => (await this.puller?.pull('now')) ?? this.catchUp());
  }

  clear(): Promise<void> {
    return this.inTurn(async () => {
      await this.shared?.clear();
      await this.copy.clear();
      this.puller?.reset();
    });
  }

  prune(): Promise<number> {
    return this.inTurn(async () => {
      await this.parts.cache.prune();
      return this.copy.prune();
    });
  }

  settle(): Promise<unknown> {
    return this.turn;
  }

  private get now(): number {
    return this.parts.clock.now().millis;
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.waitingTurns++;
    const done = this.turn.then(work).finally(() => this.waitingTurns--);
    this.turn = done.catch(() => undefined);
    return done;
  }

  private async catchUp(): Promise<RefreshCounts> {
    this.checkedAt = this.now;
    const counts = await this.shared?.catchUp((loss) => this.parts.logger.warn(describeError(loss)));
    // One that also writes is not over a failure until a write has gone well.
    if (!this.puller || this.puller.isPublished) this.cacheOutage.ended();
    return counts ?? { added: 0, deleted: 0 };
  }

  private async recheck(): Promise<void> {
    const catchingUp = this.inTurn(() => this.catchUp()).catch((error) =>
      this.report(this.cacheOutage, error),
    );
    await within<unknown>(this.settings.waitMillis, catchingUp, () => undefined);
    this.checking = undefined;
  }

  private pullAfter(millis: number, puller: Puller): void {
    if (this.parts.signal.aborted) return;
    const tick = async (): Promise<void> => {
      if (Math.abs(this.now - this.prunedAt) >= PRUNE_MILLIS) {
        this.prunedAt = this.now;
        await this.copy.prune();
      }
      if (await puller.pull('due')) this.apiOutage.ended();
    };
    this.timer = setTimeout(async () => {
      await this.inTurn(tick).catch((error) => this.report(this.apiOutage, error));
      this.pullAfter(puller.schedule.tickMillis, puller);
    }, millis).unref();
  }

  private report(outage: Outage, error: unknown): void {
    if (!this.parts.signal.aborted) outage.failed(error);
  }
}
