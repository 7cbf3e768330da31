import type { Grounds } from '../../decisions/decision-index.js';
import { type Address, parseAddress } from '../../net/address.js';
import { createLogger, type Logger } from '../../text/logger.js';
import { UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { openCache } from '../caches/kinds.js';
import { Core } from '../core.js';
import { ALLOWLIST_ORIGIN } from '../feeds/central-source.js';
import { OriginCounts } from '../origin-counts.js';
import { ALLOW, Ranking, type Ruling } from '../ranking.js';
import { startMode } from './modes.js';
import { type Settings, settingsOf } from './settings.js';
import type { Bouncer, BouncerLogger, BouncerOptions } from './types.js';

const CAPS = { normal_bouncing: 'ban', flex_bouncing: 'captcha', bouncing_disabled: ALLOW };
const CONSOLE: BouncerLogger = { info: () => undefined, warn: (message) => console.warn(message) };

/** Adds central allowlists and `bouncing_level`. A capped ruling keeps its origin. */
class CappedRanking extends Ranking {
  private readonly cap: string | undefined;

  constructor(settings: Settings) {
    super(settings);
    this.cap = settings.bouncing_level && CAPS[settings.bouncing_level];
  }

  override rule(pool: readonly Grounds[]): Ruling {
    if (pool.some(({ origin, type }) => origin === ALLOWLIST_ORIGIN && type === ALLOW))
      return { remediation: ALLOW, origin: ALLOWLIST_ORIGIN };
    const { cap } = this;
    const ruling = super.rule(pool);
    const { remediation, origin } = ruling;
    if (!cap || remediation === ALLOW) return ruling;
    const isTooHarsh =
      cap === ALLOW || remediation === 'ban' || this.weightOf(remediation) > this.weightOf(cap);
    return isTooHarsh ? { remediation: cap, origin } : ruling;
  }
}

/** A socket on a link-local address names its interface too. */
function addressIn(text: string): Address | undefined {
  return parseAddress(text.includes(':') ? text.replace(/%[\w.-]+$/, '') : text);
}

const loggers = new WeakMap<Bouncer['check'], Logger>();

/** For the middleware, which reports to where its bouncer does. */
export function loggerOf({ check }: Pick<Bouncer, 'check'>): Logger {
  return loggers.get(check) ?? loggerFor(CONSOLE);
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
  const cache = await openCache(settings.cache, clock);
  const closing = new AbortController();
  const { signal } = closing;
  const mode = await startMode(settings, { cache, clock, logger, signal }).catch(async (error) => {
    await cache.close();
    throw error;
  });
  const core = new Core(mode, new CappedRanking(settings), countryOf);
  const counts = new OriginCounts();
  const whileOpen = <T>(work: () => Promise<T>): Promise<T> =>
    signal.aborted ? Promise.reject(signal.reason) : work();

  const bouncer: Bouncer = {
    async check(text) {
      const address = typeof text === 'string' ? addressIn(text) : undefined;
      if (!address) throw new UserError(`${JSON.stringify(String(text).slice(0, 60))} is not an IP address`);
      const verdict = await core.judge(address);
      counts.add(verdict);
      return verdict;
    },
    refresh: () => whileOpen(() => mode.refresh()),
    clear: () => whileOpen(() => mode.clear()),
    prune: () => whileOpen(() => mode.prune()),
    counts: () => counts.list(),
    async close() {
      closing.abort(new UserError('the bouncer is closed'));
      await mode.settle();
      await cache.close();
    },
  };
  loggers.set(bouncer.check, logger);
  return bouncer;
}
