import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Detector } from '../../src/engine/detector.js';
import { loadRules, type RuleSet } from '../../src/engine/rule-set.js';
import { stringMapOf, type Value } from '../../src/expr/values.js';
import type { Alert } from '../../src/model/alert.js';
import type { Line } from '../../src/model/line.js';
import type { NameServer } from '../../src/rules/dns.js';
import { Environment, type EnvironmentOptions } from '../../src/rules/environment.js';
import { Event, type Overflow } from '../../src/rules/event.js';
import { stagedFilesIn, yamlFilesIn } from '../../src/rules/rule-files.js';
import type { Logger } from '../../src/text/logger.js';
import { Duration } from '../../src/time/duration.js';
import { Time } from '../../src/time/time.js';
import { Zone } from '../../src/time/zone.js';
import { Place } from '../../src/yaml/place.js';
import { scratchFolder } from './scratch.js';

/** Contents by relative path. */
export type Files = Record<string, string | Buffer>;

export const START: Time = Time.ofMillis(Date.parse('2026-06-15T12:00:00Z'));

/** Keeps tests off the network. */
export const NO_NAMES: NameServer = { namesOf: async () => [], addressesOf: async () => [] };

export function secondsIn(seconds: number): Time {
  return START.plus(Duration.ofMillis(seconds * 1000));
}

export function writeFiles(files: Files, folder: string = scratchFolder()): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function warningCollector(warnings: string[]): Logger {
  const ignore = (): void => undefined;
  const collect = (message: string): void => void warnings.push(message);
  const logger: Logger = {
    debug: ignore,
    info: ignore,
    warn: collect,
    error: collect,
    withLevel: () => logger,
  };
  return logger;
}

/** Reads `key=value` pairs into `Meta`, so that a test of scenarios needs no log format. */
export const PAIRS_PARSER: Files = {
  'parsers/s00-raw/pairs.yaml': `
name: pairs
filter: ParseKV(evt.Line.Raw, evt.Unmarshaled, 'pairs') == nil &&
  all(toPairs(evt.Unmarshaled.pairs), evt.SetMeta(#[0],#[1]))
statics: [{meta: service, value: test}]`,
};

/** Rules loaded from a scratch folder that is laid out like a configuration folder, and a detector on them. */
export class RuleRig {
  now: Time = START;
  readonly warnings: string[] = [];
  readonly overflows: Overflow[] = [];
  readonly folder: string;
  readonly rules: RuleSet;
  readonly detector: Detector;

  /** The folder is the data folder too. */
  constructor(files: Files = {}, options: Partial<EnvironmentOptions> & { keepsOrder?: boolean } = {}) {
    this.folder = writeFiles(files);
    const inside = (name: string): string => join(this.folder, name);
    const environment = new Environment({
      clock: { now: () => this.now },
      logger: warningCollector(this.warnings),
      dataFolder: this.folder,
      nameServer: NO_NAMES,
      ...options,
    });
    const plan = {
      patterns: 'patterns/own' in files ? [inside('patterns/own')] : [],
      parsers: stagedFilesIn(inside('parsers')),
      scenarios: yamlFilesIn(inside('scenarios')).map((path) => ({ path })),
      postoverflows: stagedFilesIn(inside('postoverflows')),
      contexts: yamlFilesIn(inside('contexts')).map((path) => ({ path, shape: 'hub item' as const })),
      simulation: inside('simulation.yaml'),
      versions: new Map(),
    };
    this.rules = loadRules(plan, environment);
    this.detector = new Detector(this.rules, {
      keepsOrder: options.keepsOrder ?? true,
      onOverflow: (overflow) => this.overflows.push(overflow),
    });
  }

  /** With paths relative to the folder. */
  get faults(): string[] {
    return this.rules.faults.map(({ message }) => message.replaceAll(`${this.folder}/`, ''));
  }

  get alerts(): Alert[] {
    return this.overflows.flatMap(({ alerts, whitelisted }) => (whitelisted ? [] : alerts));
  }

  line(text: string, zone: Zone = Zone.UTC): Line {
    const origin = { module: 'file', name: 'test.log', labels: stringMapOf({ type: 'test' }), zone };
    return { text, origin, readAt: this.now, isBacklog: true };
  }

  async parse(text: string, zone?: Zone): Promise<Event> {
    return (await this.detector.examine(this.line(text, zone))).event;
  }

  /** Counts the line once at each time, given in seconds after START. Undefined is a line without a date. */
  async pour(text: string, ...times: (number | undefined)[]): Promise<void> {
    for (const seconds of times) {
      const examination = await this.detector.examine(this.line(text));
      this.detector.count(examination, seconds === undefined ? undefined : secondsIn(seconds));
    }
  }

  /** Undefined if the expression fails. */
  async evaluate(source: string): Promise<Value | undefined> {
    const { environment } = this.rules;
    const rule = environment.compile(source, Place.named('test'));
    return environment.lookups.settle(() => rule(Event.empty()));
  }
}

/** A rig with the pairs parser and one scenario named `test`, which takes every line. */
export function scenarioRig(
  keys: string,
  files: Files = {},
  options: ConstructorParameters<typeof RuleRig>[1] = {},
): RuleRig {
  const scenario = `name: test\nfilter: evt.Meta.service == 'test'\n${keys}`;
  return new RuleRig({ ...PAIRS_PARSER, 'scenarios/test.yaml': scenario, ...files }, options);
}

/** A rig with one parser node named `test`. */
export function parserRig(
  keys: string,
  files: Files = {},
  options: Partial<EnvironmentOptions> = {},
): RuleRig {
  return new RuleRig({ 'parsers/s00-raw/test.yaml': `name: test\n${keys}`, ...files }, options);
}

/** All that examining a line came to, as data that can be compared between two rule sets. */
export function outcomeOf({ verdict, event, matches }) {
  return {
    verdict,
    fields: [event.stage, event.marshaledTime, { ...event.parsed }, { ...event.meta }, { ...event.enriched }],
    matches: matches.map(({ scenario, group, distinct, cancels }) => [
      scenario.name,
      group,
      distinct,
      cancels,
    ]),
  };
}
