import type { Command } from 'commander';
import { type Config, findConfigFile, loadConfig } from '../config/config.js';
import { Lifetime } from '../engine/lifetime.js';
import { commandLog } from '../engine/logging.js';
import { ownLocation } from '../store/location.js';
import type { Store } from '../store/store.js';
import { createLogger, LOG_LEVELS, type Logger, type LogLevel } from '../text/logger.js';
import { type Clock, systemClock } from '../time/clock.js';
import { Printer } from './printer.js';

type Format = Config['cscli']['output'];

interface SharedFlags extends Partial<Record<LogLevel | 'warning', boolean>> {
  config?: string;
  output?: Format | 'csv';
  branch?: string;
}

/** One run of a command: its shared flags, and what they lead to. */
export class Invocation {
  readonly clock: Clock = systemClock;
  readonly logger: Logger;
  readonly lifetime = new Lifetime();
  /** The most verbose of the levels that flags ask for. */
  readonly level: LogLevel | undefined;
  private readonly flags: SharedFlags;
  private loaded: Config | undefined;
  private opened: Promise<Store> | undefined;

  constructor(command: Command) {
    this.flags = command.optsWithGlobals();
    this.level = LOG_LEVELS.find((level) => this.flags[level === 'warn' ? 'warning' : level]);
    this.logger = createLogger(() => this.level ?? (this.format === 'human' ? 'info' : 'warn'), commandLog);
  }

  get config(): Config {
    this.loaded ??= this.readConfig();
    return this.loaded;
  }

  /** To a command that has nothing special for spreadsheets, `csv` is `raw`. */
  get format(): Format {
    const { output } = this.flags;
    return (output === 'csv' ? 'raw' : output) ?? this.loaded?.cscli.output ?? 'human';
  }

  get hubBranch(): string | undefined {
    return this.flags.branch;
  }

  get print(): Printer {
    return new Printer(this.format, this.flags.output === 'csv');
  }

  get now(): number {
    return this.clock.now().millis;
  }

  readConfig(): Config {
    return loadConfig(findConfigFile(this.flags.config));
  }

  store(): Promise<Store> {
    this.opened ??= import('../store/store.js').then(async ({ openStore }) => {
      const { config } = this;
      // Without an API of its own, a machine has no business with a shared database.
      const store = await openStore(config.api.server.enable ? config : ownLocation(config), this.clock);
      this.lifetime.defer(() => store.close());
      return store;
    });
    return this.opened;
  }

  /** For a fault that does not stop the rest of the command. */
  fail(message: string): void {
    this.logger.error(message);
    process.exitCode = 1;
  }
}

/** A handler for commander. `work` gets the command's own flags, and then its arguments. */
export function action<Flags, Arguments extends unknown[]>(
  work: (invocation: Invocation, flags: Flags, ...values: Arguments) => unknown,
): (this: Command) => Promise<void> {
  return async function run(this: Command): Promise<void> {
    const invocation = new Invocation(this);
    try {
      await work(invocation, this.opts() as Flags, ...(this.processedArgs as Arguments));
    } finally {
      await invocation.lifetime.end();
    }
  };
}
