import type { Config } from '../../config/config.js';
import type { Decision } from '../../model/decision.js';
import { Mirror, PAGE_SIZE } from '../../store/mirror.js';
import { watchForNews } from '../../store/news.js';
import { openStore, type Store } from '../../store/store.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import type { ScriptFeed } from './script-feed.js';

const AREA = 'scripts';
/** A script's bans end by the clock, so with a bell this only makes up for a ring that failed. */
const POLL_MILLIS = { withBell: 30_000, withoutBell: 1000 };

/** One mirror of the store for all scripts, and for each its place in the log of changes. */
export class StoreFeeds {
  private constructor(
    private readonly store: Store,
    private readonly mirror: Mirror,
    private readonly stopFollowing: () => unknown,
  ) {}

  static async open(config: Config, clock: Clock, logger: Logger): Promise<StoreFeeds> {
    const store = await openStore(config, clock);
    const mirror = await Mirror.of(store);
    let lastFault = '';
    const catchUp = async (): Promise<void> => {
      const fault = await mirror.catchUp().then(() => '', describeError);
      if (fault && fault !== lastFault) logger.error(`the scripts cannot read the store: ${fault}`);
      lastFault = fault;
    };
    const bell = await watchForNews(config, catchUp);
    const poll = setInterval(catchUp, bell ? POLL_MILLIS.withBell : POLL_MILLIS.withoutBell);
    // For a change between the mirror's last look and the start of the bell.
    catchUp();
    return new StoreFeeds(store, mirror, () => {
      clearInterval(poll);
      return bell?.close();
    });
  }

  async feedFor(name: string, logger: Logger): Promise<ScriptFeed> {
    const { store, mirror } = this;
    let marked: string | undefined = (await store.ownRecords.read(AREA)).get(name);
    const since = Number(marked ?? mirror.position);
    async function mark(): Promise<void> {
      const value = String(mirror.position);
      if (value !== marked) await store.ownRecords.commit([{ area: AREA, name, value }]);
      marked = value;
    }
    if (marked === undefined) await mark();
    if (since < mirror.pruned)
      logger.warn('it was last in step too long ago to be told of every ban that has ended since');
    return {
      replica: mirror,
      filled: Promise.resolve(),
      missedEndings: () => this.endingsBetween(Math.max(since, mirror.pruned), mirror.position),
      async markProgress(isSettled) {
        await mirror.catchUp();
        if (isSettled()) await mark();
      },
    };
  }

  async close(): Promise<void> {
    await this.stopFollowing();
    await this.store.close();
  }

  private async *endingsBetween(since: number, last: number): AsyncGenerator<Decision[]> {
    for (let after = since; after < last; ) {
      const changes = await this.store.decisions.changesAfter(after, PAGE_SIZE);
      after = changes.at(-1)?.number ?? last;
      yield changes.flatMap(({ number, added, decision }) => (added || number > last ? [] : decision));
    }
  }
}
