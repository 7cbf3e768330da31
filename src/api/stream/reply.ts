import type { Decision, DecisionChange } from '../../model/decision.js';
import type { Decisions } from '../../store/decisions.js';
import { type Mirror, PAGE_SIZE } from '../../store/mirror.js';
import { inPages, listText } from './decision-list.js';
import { NOTHING } from './lanes.js';
import { type Interest, News } from './news.js';
import { pageBytes } from './page-bytes.js';

export interface StreamRequest extends Interest {
  isStartup: boolean;
  /** The last change that the client has heard of. */
  position: number;
}

/** The body of a reply that brings a client up to the mirror's position at the time of this call. A short one is whole. */
export function streamReply(
  request: StreamRequest,
  mirror: Mirror,
  log: Decisions,
  now: number,
): Buffer | AsyncGenerator<Buffer | string> {
  const { index, position: latest, pruned } = mirror;
  const { position, isStartup } = request;
  const news = new News(index, request, now);
  const needsAll = isStartup || position < pruned;
  // A stranger that is not starting may hold bans from under another address, and so hears of all that ended.
  const since = isStartup && position === NOTHING ? latest : Math.max(position, pruned);
  const recent = mirror.recentChangesAfter(since);
  if (recent && !needsAll) {
    const list = (page: Decision[]): Buffer =>
      page.length > 0 ? pageBytes(page, '[', now, true) : Buffer.from('[');
    const [added, deleted] = [list(news.additions(recent)), list(news.deletions(recent))];
    return Buffer.concat([
      Buffer.from('{"new":'),
      added,
      Buffer.from('],"deleted":'),
      deleted,
      Buffer.from(']}'),
    ]);
  }

  async function* changed(pick: (changes: DecisionChange[]) => Decision[]): AsyncGenerator<Decision[]> {
    // A bouncer that restarts while the store is away must still get a whole reply.
    if (recent) return yield pick(recent);
    for (let after = since; after < latest; ) {
      const changes = (await log.changesAfter(after, PAGE_SIZE)).filter(({ number }) => number <= latest);
      after = changes.at(-1)?.number ?? latest;
      yield pick(changes);
    }
  }

  async function* body(): AsyncGenerator<Buffer | string> {
    yield '{"new":';
    const added = needsAll
      ? inPages(index.groups(), (group) => news.inForce(group))
      : changed((changes) => news.additions(changes));
    yield* listText(added, now, '[]', true);
    yield ',"deleted":';
    yield* listText(
      changed((changes) => news.deletions(changes)),
      now,
      '[]',
      true,
    );
    yield '}';
  }
  return body();
}
