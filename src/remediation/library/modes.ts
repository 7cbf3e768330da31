import { ApiClient } from '../../api/client.js';
import { PULL_MILLIS } from '../../blocklists/central/pull-terms.js';
import { VERSION } from '../../config/shipped.js';
import { BouncerClient } from '../feeds/bouncer-client.js';
import { CentralSource } from '../feeds/central-source.js';
import { DecisionCopy } from '../feeds/decision-copy.js';
import { LIVE_DEFAULTS, LiveFeed } from '../feeds/live-feed.js';
import type { ChangeSource } from '../feeds/stream-replica.js';
import type { Mode, ModeParts } from './mode.js';
import type { Settings } from './settings.js';
import { StreamMode } from './stream-mode.js';

const LOCAL_PULL_MILLIS = 10_000;
/** Countries too, since another process that shares the cache may have a database of them. */
const SCOPES = ['ip', 'range', 'country'];

export async function startMode(settings: Settings, parts: ModeParts): Promise<Mode> {
  const client = localClient(settings, parts);
  const waitMillis = settings.lookup_timeout ?? LIVE_DEFAULTS.waitMillis;
  if (client && !settings.stream_mode) {
    const cleanMillis = settings.clean_ip_cache_duration ?? LIVE_DEFAULTS.cleanMillis;
    const badMillis = settings.bad_ip_cache_duration ?? LIVE_DEFAULTS.badMillis;
    return liveMode(new LiveFeed(client, parts, { cleanMillis, badMillis, waitMillis }), parts);
  }
  const copy = new DecisionCopy(parts.clock);
  const source = client ?? centralSource(settings, copy, parts);
  const everyMillis = settings.update_frequency ?? (client ? LOCAL_PULL_MILLIS : PULL_MILLIS);
  const isShared = settings.cache.type !== 'memory';
  const mode = new StreamMode(copy, { source, isShared, everyMillis, waitMillis }, parts);
  await mode.start(settings.retry_initial_connect);
  return mode;
}

function liveMode(feed: LiveFeed, { cache }: ModeParts): Mode {
  return {
    groundsAgainst: (address, country) => feed.groundsAgainst(address, country),
    refresh: async () => ({ added: 0, deleted: 0 }),
    clear: () => feed.clear(),
    prune: () => cache.prune(),
    settle: () => feed.settle(),
  };
}

function localClient(settings: Settings, { clock, logger }: ModeParts): BouncerClient | undefined {
  const { api_url, origins = [], scenarios_containing = [], scenarios_not_containing = [] } = settings;
  if (!api_url) return undefined;
  const remote = {
    ...settings,
    api_url,
    update_frequency: settings.update_frequency ?? LOCAL_PULL_MILLIS,
    scopes: [],
    origins: [...origins],
    scenarios_containing: [...scenarios_containing],
    scenarios_not_containing: [...scenarios_not_containing],
  };
  return new BouncerClient(remote, {
    clock,
    logger,
    userAgent: `weir-node-bouncer/v${VERSION}`,
    scopes: SCOPES,
  });
}

function centralSource(settings: Settings, copy: DecisionCopy, parts: ModeParts): ChangeSource | undefined {
  const { central, ca_cert_path, insecure_skip_verify: skipsVerification } = settings;
  if (!central) return undefined;
  const client = new ApiClient({ ...central, ca_cert_path, skipsVerification }, 'v3', central.scenarios);
  return new CentralSource(client, central, { ...parts, held: copy.index });
}
