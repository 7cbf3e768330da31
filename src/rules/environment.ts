import { join } from 'node:path';
import type { Handling, Variables } from '../expr/compiler/compiler.js';
import { statelessHelpers } from '../expr/helpers/helpers.js';
import { Language } from '../expr/language.js';
import { CompileError } from '../expr/syntax/tree.js';
import { type Functions, fn, STRING, STRINGS, type Type } from '../expr/types.js';
import type { Value } from '../expr/values.js';
import { createLogger, type Logger } from '../text/logger.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import type { Place } from '../yaml/place.js';
import { DataFiles } from './data-files.js';
import { type DecisionHistory, historyHelpers } from './decision-history.js';
import { Dispatch } from './dispatch.js';
import { DEFAULT_DNS_CACHE, Dns, type DnsCacheSettings, type NameServer, nameServer } from './dns.js';
import { EVENT } from './event-type.js';
import { GEO_FILES, GeoIp } from './geoip.js';
import { Lookups } from './lookups.js';
import { REQUEST_HELPERS } from './request-type.js';
import { Stashes } from './stash.js';

export interface EnvironmentOptions {
  clock: Clock;
  logger: Logger;
  dataFolder: string;
  /**
   * For rule tests, which record CrowdSec's ways: fewer dates are readable, one without a year is in the
   * current one, an address keeps its spelling, a line without a date still uses up a `distinct` value, and
   * a reprocessed overflow counts at the wall clock.
   */
  keepsQuirks?: boolean;
  nameServer?: NameServer;
  dnsCache?: DnsCacheSettings;
  history?: DecisionHistory;
  helpers?: Functions;
  /** Runs rules exactly as they are written, for tests to hold the shortcuts to. */
  isPlain?: boolean;
}

/** A compiled expression. It gives undefined where it fails, and never throws. */
export type Rule<T = Value> = (first: Value, second?: Value, third?: Value) => T | undefined;

/** What the rules of one set share: the language, its helpers, and the state behind those. */
export class Environment {
  readonly clock: Clock;
  readonly logger: Logger;
  readonly dataFolder: string;
  readonly keepsQuirks: boolean;
  readonly lookups: Lookups;
  readonly dns: Dns;
  readonly geoIp: GeoIp;
  readonly stashes: Stashes;
  readonly dataFiles: DataFiles;
  readonly language: Language;
  /**
   * Goes up whenever a rule uses the clock, a stash, a lookup or the log. Work during which it stays the same
   * depends on its input alone, and so can be done on any thread, and done again.
   */
  contacts = 0;
  /** Set to be told of every failure of an expression. */
  onFailure: ((place: Place, cause: string) => void) | undefined;

  constructor(options: EnvironmentOptions) {
    const { dataFolder } = options;
    const noted = <T>(value: T): T => {
      this.contacts++;
      return value;
    };
    const clock: Clock = { now: () => noted(options.clock.now()) };
    const logger = createLogger(
      () => 'trace',
      (level, message) => noted(options.logger)[level as 'info'](message),
    );
    logger.withLevel = (level) => options.logger.withLevel(level);
    this.lookups = new Lookups(() => noted(undefined));
    this.dataFolder = dataFolder;
    this.clock = clock;
    this.logger = logger;
    this.keepsQuirks = options.keepsQuirks ?? false;
    this.dns = new Dns(
      options.nameServer ?? nameServer(),
      options.dnsCache ?? DEFAULT_DNS_CACHE,
      this.lookups,
      clock,
    );
    this.geoIp = new GeoIp(dataFolder, logger);
    this.stashes = new Stashes(clock);
    this.dataFiles = new DataFiles(dataFolder, this.dns, logger);
    this.language = new Language(
      clock,
      statelessHelpers(clock, logger),
      REQUEST_HELPERS,
      this.geoIp.helpers(),
      this.stashes.helpers(),
      this.dataFiles.helpers(),
      historyHelpers(options.history, this.lookups, clock),
      { LookupHost: fn([STRING], STRINGS, (name) => this.dns.addressesOf(name)) },
      options.helpers ?? {},
    );
    this.language.takesShortcuts = !options.isPlain;
  }

  /** The files that rules may read, whether or not they exist. */
  get dataPaths(): string[] {
    return [...this.dataFiles.names, ...GEO_FILES].map((name) => join(this.dataFolder, name));
  }

  /** For expressions that fail by design on lines they are not meant for, as those of parsers do. */
  compile(source: string, place: Place, variables: Variables = { evt: EVENT }): Rule {
    return this.build(source, place, variables, { recover: this.reporter(place, 'debug') });
  }

  /** For expressions whose failure is a fault in the rule. The first one is logged as a warning. */
  compileAs<T>(
    wanted: Type<T>,
    source: string,
    place: Place,
    variables: Variables = { evt: EVENT },
  ): Rule<T> {
    return this.build(source, place, variables, { wanted, recover: this.reporter(place, 'warn') }) as Rule<T>;
  }

  /** To be called once all rules are loaded, since a filter may use the data files of any other. */
  dispatchOf(filters: readonly string[]): Dispatch {
    const { language } = this;
    return new Dispatch(
      filters.map((source) => language.cluesOf(source)),
      ({ subject }) => language.compileTree(subject, { evt: EVENT }, { recover: () => undefined }).run,
    );
  }

  private build(source: string, place: Place, variables: Variables, handling: Handling): Rule {
    try {
      return this.language.compile(source, variables, handling).run as Rule;
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      return place.fail(error.describe(source));
    }
  }

  private reporter(place: Place, level: 'debug' | 'warn'): (error: unknown) => undefined {
    let hasFailed = false;
    return (error) => {
      if (!hasFailed) this.logger[level](`${place}: ${describeError(error)} (reported once)`);
      hasFailed = true;
      this.onFailure?.(place, describeError(error));
    };
  }
}
