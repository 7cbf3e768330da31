import { statelessHelpers } from '../expr/helpers/helpers.js';
import { Language } from '../expr/language.js';
import { CompileError } from '../expr/syntax/tree.js';
import { type Functions, fn, STRING, STRINGS, type Type } from '../expr/types.js';
import type { Value } from '../expr/values.js';
import type { Logger } from '../text/logger.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import type { Place } from '../yaml/place.js';
import { DataFiles } from './data-files.js';
import { type DecisionHistory, historyHelpers } from './decision-history.js';
import { DEFAULT_DNS_CACHE, Dns, type DnsCacheSettings, type NameServer, nameServer } from './dns.js';
import { EVENT } from './event-type.js';
import { GeoIp } from './geoip.js';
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
}

/** A compiled expression. It gives undefined where it fails, and never throws. */
export type Rule<T = Value> = (first: Value, second?: Value, third?: Value) => T | undefined;

type Variables = Readonly<Record<string, Type>>;

/** What the rules of one set share: the language, its helpers, and the state behind those. */
export class Environment {
  readonly clock: Clock;
  readonly logger: Logger;
  readonly keepsQuirks: boolean;
  readonly lookups = new Lookups();
  readonly dns: Dns;
  readonly geoIp: GeoIp;
  readonly stashes: Stashes;
  readonly dataFiles: DataFiles;
  readonly language: Language;
  /** Set to be told of every failure of an expression. */
  onFailure: ((place: Place, cause: string) => void) | undefined;

  constructor(options: EnvironmentOptions) {
    const { clock, logger, dataFolder } = options;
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
  }

  /** For expressions that fail by design on lines they are not meant for, as those of parsers do. */
  compile(source: string, place: Place, variables: Variables = { evt: EVENT }): Rule {
    return this.guard(this.build(source, place, variables), place, 'debug');
  }

  /** For expressions whose failure is a fault in the rule. The first one is logged as a warning. */
  compileAs<T>(
    wanted: Type<T>,
    source: string,
    place: Place,
    variables: Variables = { evt: EVENT },
  ): Rule<T> {
    const run = this.build(source, place, variables);
    return this.guard((first, second, third) => wanted.accept(run(first, second, third)), place, 'warn');
  }

  private build(source: string, place: Place, variables: Variables): (...values: Value[]) => Value {
    try {
      return this.language.compile(source, variables).run;
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      return place.fail(error.describe(source));
    }
  }

  private guard<T>(
    run: (first: Value, second: Value, third: Value) => T,
    place: Place,
    level: 'debug' | 'warn',
  ): Rule<T> {
    let hasFailed = false;
    return (first, second = null, third = null) => {
      try {
        return run(first, second, third);
      } catch (error) {
        if (!hasFailed) this.logger[level](`${place}: ${describeError(error)} (reported once)`);
        hasFailed = true;
        this.onFailure?.(place, describeError(error));
        return undefined;
      }
    };
  }
}
