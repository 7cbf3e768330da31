import { pause, unlessAborted } from '../../time/pause.js';
import type { Server, Session } from './server.js';

export const BEAT_MILLIS = 1000;

export interface SessionWork {
  /** Runs every second. `isNew` is true the first time on each connection. A failure ends that connection. */
  beat(session: Session, isNew: boolean): Promise<void>;
  /** Runs before a connection is given up, whether it has failed or is no longer wanted. */
  end?(): Promise<void>;
}

/** So that a stop does not wait for a server that is frozen. */
function impatient({ tryLock, listen, ping, close }: Session, signal: AbortSignal): Session {
  return {
    tryLock: (name) => unlessAborted(tryLock(name), signal),
    listen: listen && ((onNews) => unlessAborted(listen(onNews), signal)),
    ping: () => unlessAborted(ping(), signal),
    close,
  };
}

/** Holds a session, and opens another when it fails. Returns the function that stops it. */
export function keepSession(server: Server, work: SessionWork): () => Promise<void> {
  const stopper = new AbortController();
  const { signal } = stopper;
  async function holdOne(): Promise<void> {
    const opening = server.openSession();
    const session = await unlessAborted(opening, signal).then(
      (opened) => impatient(opened, signal),
      (error) => {
        opening.then((late) => late.close()).catch(() => undefined);
        throw error;
      },
    );
    try {
      for (let isNew = true; !signal.aborted; isNew = false) {
        await work.beat(session, isNew);
        await pause(BEAT_MILLIS, signal);
      }
    } finally {
      await work.end?.().catch(() => undefined);
      session.close();
    }
  }
  const ended = (async () => {
    // Whoever uses the store reports that the server is away.
    while (!signal.aborted) await holdOne().catch(() => pause(BEAT_MILLIS / 2, signal));
  })();
  return () => {
    stopper.abort();
    return ended;
  };
}
