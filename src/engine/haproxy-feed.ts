import { type RemediationSettings, remoteSettingsOf } from '../config/remediation-schema.js';
import { VERSION } from '../config/shipped.js';
import { BouncerClient } from '../remediation/feeds/bouncer-client.js';
import { type Feed, feedOf, type Replica } from '../remediation/feeds/feed.js';
import { openRemoteStream } from '../remediation/feeds/remote.js';
import type { Tally } from '../remediation/haproxy/tally.js';
import { BOUNCER_TYPE, USAGE_MILLIS, Usage } from '../remediation/haproxy/usage.js';
import type { Logger } from '../text/logger.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import type { Lifetime } from './lifetime.js';

const SCOPES = ['ip', 'range', 'country'];
const LAST_REPORT_MILLIS = 2000;

export interface FeedParts {
  /** The daemon's own decisions, if it has any. */
  local: Replica | undefined;
  lifetime: Lifetime;
  clock: Clock;
  logger: Logger;
}

/** Where the HAProxy agent gets its decisions. In live mode there is no replica, and at home no client. */
export interface OpenFeed {
  feed: Feed;
  replica?: Replica;
  client?: BouncerClient;
}

export async function openFeed(settings: RemediationSettings, parts: FeedParts): Promise<OpenFeed> {
  const { local, lifetime, clock, logger } = parts;
  const remote = remoteSettingsOf(settings);
  if (!remote) return { feed: feedOf(local as Replica, clock), replica: local };
  const clientParts = { clock, logger, userAgent: `${BOUNCER_TYPE}/v${VERSION}`, scopes: SCOPES };
  if (remote.stream_mode) {
    const { replica, client, close } = await openRemoteStream(remote, clientParts);
    lifetime.defer(close);
    return { feed: feedOf(replica, clock), replica, client };
  }
  const [{ LiveFeed, LIVE_DEFAULTS }, { MemoryCache }] = await Promise.all([
    import('../remediation/feeds/live-feed.js'),
    import('../remediation/caches/memory-cache.js'),
  ]);
  const closing = new AbortController();
  lifetime.defer(() => closing.abort());
  const client = new BouncerClient(remote, clientParts);
  const feed = new LiveFeed(
    client,
    { cache: new MemoryCache(clock), clock, logger, signal: closing.signal },
    {
      ...LIVE_DEFAULTS,
      cleanMillis: settings.clean_ip_cache_duration,
      badMillis: settings.bad_ip_cache_duration,
    },
  );
  logger.info(`asking ${client.address} about each new address`);
  return { feed, client };
}

/** Regularly, and once more at the end. An old API refuses the reports, which does no harm. */
export function reportUsage({ client, replica }: OpenFeed, tally: Tally, parts: FeedParts): void {
  if (!client) return;
  const usage = new Usage(client, tally, replica?.index, parts.clock);
  const send = (millis: number): Promise<void> =>
    usage
      .send(AbortSignal.timeout(millis))
      .catch((error) => parts.logger.debug(`usage not reported: ${describeError(error)}`));
  const timer = setInterval(() => send(USAGE_MILLIS / 2), USAGE_MILLIS);
  parts.lifetime.defer(() => {
    clearInterval(timer);
    return send(LAST_REPORT_MILLIS);
  });
}
