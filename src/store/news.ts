import { listenToBell } from './bell.js';
import { isShared, type StoreLocation } from './location.js';

/** MySQL cannot tell of a change. */
export const MYSQL_POLL_MILLIS = 200;

export interface Watch {
  close(): unknown;
}

/** Calls `onNews` when any process may have changed decisions, access or the outbox. Undefined if it cannot. */
export async function watchForNews(location: StoreLocation, onNews: () => void): Promise<Watch | undefined> {
  if (!isShared(location)) return listenToBell(location.paths.database, onNews);
  if (location.db_config.type === 'mysql') {
    const timer = setInterval(onNews, MYSQL_POLL_MILLIS);
    return { close: () => clearInterval(timer) };
  }
  const [{ serverOf }, { keepSession }] = await Promise.all([
    import('./servers/kinds.js'),
    import('./servers/kept-session.js'),
  ]);
  const close = keepSession(await serverOf(location.db_config), {
    async beat(session, isNew) {
      if (!isNew) return session.ping();
      await session.listen?.(onNews);
      onNews(); // for what happened while nobody listened
    },
  });
  return { close };
}
