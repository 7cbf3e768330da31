import type { RemoteSettings } from '../../config/remote-schema.js';
import { counted } from '../../text/terminal.js';
import { describeError } from '../../text/user-error.js';
import { pause } from '../../time/pause.js';
import { BouncerClient, type ClientParts } from './bouncer-client.js';
import type { Change } from './feed.js';
import { StreamReplica } from './stream-replica.js';

const MAX_RETRY_MILLIS = 10_000;
/** An `update_frequency` of 0 must not become a busy loop. */
const MIN_PAUSE_MILLIS = 10;

/** The decisions of another machine's API, kept up to date until `close`. */
export interface RemoteStream {
  readonly client: BouncerClient;
  readonly replica: StreamReplica;
  /** Resolves once a whole pull has come. It never does if the stream is closed before that. */
  readonly filled: Promise<void>;
  close(): Promise<void>;
}

/**
 * Resolves after the first pull. If that fails it rejects, unless `retry_initial_connect` is set: then the
 * replica starts empty, and the pull is repeated in the background. `overhear` gets all that comes until
 * it is filled, even the ends of decisions that the replica never held.
 */
export async function openRemoteStream(
  settings: RemoteSettings,
  parts: ClientParts,
  overhear?: (changes: Change[]) => void,
): Promise<RemoteStream> {
  const { clock, logger } = parts;
  const client = new BouncerClient(settings, parts);
  const replica = new StreamReplica({ address: client.address, pull }, clock, logger);
  const closing = new AbortController();
  const { signal } = closing;
  const pauseMillis = Math.max(settings.update_frequency, MIN_PAUSE_MILLIS);
  let isFilled = false;
  let announceFilled: () => void;
  const filled = new Promise<void>((resolve) => {
    announceFilled = resolve;
  });

  async function* pull(isStartup: boolean, signal: AbortSignal): AsyncGenerator<Change[]> {
    for await (const changes of client.pull(isStartup, signal)) {
      if (!isFilled) overhear?.(changes);
      yield changes;
    }
  }

  async function fill(): Promise<void> {
    await replica.refresh(signal);
    isFilled = true;
    logger.info(`following ${client.address}, which has ${counted(replica.index.size, 'decision')}`);
    announceFilled();
  }

  async function follow(): Promise<void> {
    while (!isFilled && !signal.aborted) {
      await pause(Math.min(pauseMillis, MAX_RETRY_MILLIS), signal);
      await fill().catch((error) => logger.debug(describeError(error)));
    }
    await replica.follow(pauseMillis, signal);
  }

  await fill().catch((error) => {
    if (!settings.retry_initial_connect) throw error;
    logger.warn(`${describeError(error)}; no decision is known until it answers`);
  });
  const following = follow();
  return {
    client,
    replica,
    filled,
    close() {
      closing.abort();
      return following;
    },
  };
}
