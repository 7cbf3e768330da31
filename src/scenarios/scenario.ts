import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { ANY, BOOL, STRING, type Type } from '../expr/types.js';
import type { Environment, Rule } from '../rules/environment.js';
import { EVENT, mayChangeEvent, OVERFLOW } from '../rules/event-type.js';
import { checkFormat, inLoadOrder, type RuleFile } from '../rules/rule-files.js';
import { decodeFile } from '../text/encoding.js';
import { readBytes } from '../text/text-file.js';
import { attempt, MAX_YAML_BYTES, type OnError, parseYaml, type YamlDocument } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';
import type { Place } from '../yaml/place.js';
import { parseFlag, validate } from '../yaml/schema.js';
import { BUCKET, QUEUE } from './bucket-types.js';
import { type ScenarioSpec, scenarioSchema } from './scenario-schema.js';

/** The most events that a bucket keeps. It counts those beyond, and drops the oldest. */
export const MAX_QUEUE_LENGTH = 10_000;

export interface FileIdentity {
  hash: string;
  version: string;
}

export interface Scenario extends FileIdentity {
  readonly name: string;
  readonly spec: ScenarioSpec;
  readonly place: Place;
  /** Scenarios with one name and filter pour into the same buckets. This names that family. */
  readonly family: string;
  readonly remediation: boolean;
  readonly queueLength: number;
  /** How long a bucket lasts without an event. */
  readonly idleNanos: number;
  readonly changesEvent: boolean;
  /** Whether it has conditions, which look at a bucket's events at every pour. */
  readonly readsQueue: boolean;
  readonly filter: Rule<boolean>;
  readonly groupBy: Rule<string> | undefined;
  readonly distinct: Rule | undefined;
  readonly cancelOn: Rule<boolean> | undefined;
  readonly condition: Rule<boolean> | undefined;
  readonly bayesianConditions: readonly Rule<boolean>[];
  readonly overflowFilter: Rule<boolean> | undefined;
  readonly scopeValue: Rule | undefined;
}

/** A broken document is left out. `versions` gives the hub's version of a file by its hash. */
export function loadScenarios(
  files: readonly RuleFile[],
  versions: ReadonlyMap<string, string>,
  environment: Environment,
  onError: OnError,
): Scenario[] {
  return inLoadOrder(files).flatMap(({ path, onlyForIpv6 = [] }) => {
    const bytes = attempt(() => readBytes(path, MAX_YAML_BYTES), onError);
    if (!bytes) return [];
    const hash = createHash('sha256').update(bytes).digest('hex');
    const identity = { hash, version: versions.get(hash) ?? '' };
    return parseYaml(decodeFile(bytes), path, onError).flatMap(
      (document) =>
        attempt(() => compileScenario(narrowed(document, onlyForIpv6), identity, environment), onError) ?? [],
    );
  });
}

function narrowed(document: YamlDocument, onlyForIpv6: string[]): YamlDocument {
  const { value, place } = document;
  if (!isYamlMap(value) || !onlyForIpv6.includes(basename(String(value.name)))) return document;
  return { place, value: { ...value, filter: `evt.Meta.source_ip contains ":" and (${value.filter}\n)` } };
}

const POUR_VARIABLES = { evt: EVENT, queue: QUEUE, leaky: BUCKET };
const OVERFLOW_VARIABLES = { queue: QUEUE, signal: OVERFLOW, leaky: BUCKET };

export function compileScenario(
  document: YamlDocument,
  identity: FileIdentity,
  environment: Environment,
): Scenario {
  checkFormat(document);
  const { place } = document;
  const spec = validate(document, scenarioSchema);
  environment.dataFiles.load(spec.data, place.at('data'));
  const optional = <T>(
    key: 'groupby' | 'distinct' | 'cancel_on' | 'condition' | 'overflow_filter',
    type: Type<T>,
    variables?: Record<string, Type>,
  ): Rule<T> | undefined =>
    spec[key] ? environment.compileAs(type, spec[key], place.at(key), variables) : undefined;
  const { expression: scopeExpression } = spec.scope;
  return {
    ...identity,
    name: spec.name,
    spec,
    place,
    family: createHash('sha1').update(`${spec.name}\0${spec.filter}`).digest('base64url').slice(0, 16),
    remediation: parseFlag(String(spec.labels.remediation)) === true,
    queueLength: queueLength(spec),
    idleNanos: (spec.leakspeed?.nanos || Infinity) * (spec.type === 'leaky' ? spec.capacity + 1 : 1),
    changesEvent: mayChangeEvent([spec.filter, spec.groupby, spec.distinct, spec.cancel_on].join()),
    readsQueue: Boolean(spec.condition) || spec.type === 'bayesian',
    filter: environment.compileAs(BOOL, spec.filter, place.at('filter')),
    groupBy: optional('groupby', STRING),
    distinct: optional('distinct', ANY),
    cancelOn: optional('cancel_on', BOOL),
    condition: optional('condition', BOOL, POUR_VARIABLES),
    bayesianConditions: spec.bayesian_conditions.map(({ condition }, i) =>
      environment.compileAs(BOOL, condition, place.at('bayesian_conditions', i, 'condition'), POUR_VARIABLES),
    ),
    overflowFilter: optional('overflow_filter', BOOL, OVERFLOW_VARIABLES),
    scopeValue: scopeExpression
      ? environment.compileAs(ANY, scopeExpression, place.at('scope', 'expression'))
      : undefined,
  };
}

/** One more than the size, so that the event that overflows is there too. */
function queueLength({ capacity, cache_size: cacheSize }: ScenarioSpec): number {
  const size = Math.min(capacity < 0 ? Infinity : capacity, cacheSize || Infinity);
  return Math.min(size + 1, MAX_QUEUE_LENGTH);
}
