import { type Address, formatAddress, parseAddress } from '../../net/address.js';
import { createLogger, type Logger } from '../../text/logger.js';
import { UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { openCache } from '../caches/kinds.js';
import { Core } from '../core.js';
import { FailureLog } from '../failure-log.js';
import { OriginCounts } from '../origin-counts.js';
import { Ranking } from '../ranking.js';
import { CappedRanking } from './capped-ranking.js';
import { startMode } from './modes.js';
import { settingsOf } from './settings.js';
import type { Bouncer, BouncerLogger, BouncerOptions } from './types.js';

const CONSOLE: BouncerLogger = { info: () => undefined, warn: (message) => console.warn(message) };

/** A socket on a link-local address names its interface too. */
function addressIn(text: string): Address {
  const address =
    typeof text === 'string' && parseAddress(text.includes(':') ? text.replace(/%[\w.-]+$/, '') : text);
  if (!address) throw new UserError(`${JSON.stringify(String(text).slice(0, 60))} is not an IP address`);
  return address;
}

interface Surroundings {
  logger: Logger;
  ranking: Ranking;
}

const surroundings = new WeakMap<Bouncer['check'], Surroundings>();

/** For the middleware, which reports to where its bouncer does, and goes by the same weights. */
export function surroundingsOf({ check }: Pick<Bouncer, 'check'>): Surroundings {
  return surroundings.get(check) ?? { logger: loggerFor(CONSOLE), ranking: new Ranking() };
}

function loggerFor(destination: BouncerLogger): Logger {
  return createLogger(
    () => 'info',
    (level, message) => destination[level === 'info' ? 'info' : 'warn'](`weir: ${message}`),
  );
}

export async function openBouncer(options: BouncerOptions, clock: Clock): Promise<Bouncer> {
  const settings = settingsOf(options);
  const logger = loggerFor(settings.logger ?? CONSOLE);
  const database = settings.geolocation?.database_path;
  const countryOf = database
    ? (await import('../countries.js')).countriesIn(database, clock, logger)
    : undefined;
  const ranking = new CappedRanking(settings);
  const counts = new OriginCounts();
  const remote = settings.appsec_url
    ? new (await import('./remote-firewall.js')).RemoteFirewall(
        settings.appsec_url,
        settings,
        ranking,
        new FailureLog(logger, clock),
      )
    : undefined;
  const cache = await openCache(settings.cache, clock);
  const closing = new AbortController();
  const { signal } = closing;
  const mode = await startMode(settings, { cache, clock, logger, signal }).catch(async (error) => {
    await cache.close();
    throw error;
  });
  const core = new Core(mode, ranking, countryOf);
  const whileOpen = <T>(work: () => Promise<T>): Promise<T> =>
    signal.aborted ? Promise.reject(signal.reason) : work();

  const bouncer: Bouncer = {
    async check(text) {
      const verdict = await core.judge(addressIn(text));
      counts.add(verdict);
      return verdict;
    },
    firewall: remote && {
      maxBodyBytes: remote.maxBodyBytes,
      async inspect(request) {
        const finding = await remote.inspect({
          ...request,
          address: formatAddress(addressIn(request.address)),
        });
        counts.add(finding);
        return finding;
      },
    },
    refresh: () => whileOpen(() => mode.refresh()),
    clear: () => whileOpen(() => mode.clear()),
    prune: () => whileOpen(() => mode.prune()),
    counts: () => counts.list(),
    async close() {
      closing.abort(new UserError('the bouncer is closed'));
      remote?.close();
      await mode.settle();
      await cache.close();
    },
  };
  surroundings.set(bouncer.check, { logger, ranking });
  return bouncer;
}
