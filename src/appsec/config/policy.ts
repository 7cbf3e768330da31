import type { ConfigChoice } from '../../acquisition/appsec/appsec-source.js';
import type { Band } from '../../model/interruption.js';
import type { Pattern } from '../../regex/pattern.js';
import type { Environment } from '../../rules/environment.js';
import { attempt, type OnError } from '../../yaml/documents.js';
import type { Place } from '../../yaml/place.js';
import { validate } from '../../yaml/schema.js';
import type { Hooks, PlacedHook } from '../hooks/stage.js';
import { createStages, type RequestStage, type Stages } from '../hooks/stages.js';
import { type BandState, LoadState } from '../hooks/state.js';
import { ALLOW, type Verdict } from '../inspector.js';
import { patternAt } from '../rules/operators.js';
import { RuleBook } from '../rules/rule-book.js';
import type { AppsecRuleFile } from '../rules/rule-file.js';
import type { Edition, Library } from './library.js';
import { type ConfigSpec, configSchema, type HookSpec } from './schema.js';

export interface BandPolicy extends Record<RequestStage, Hooks<BandState> | undefined> {
  readonly book: RuleBook;
  readonly skipsBody: boolean;
  readonly tracked: readonly Pattern[];
}

/** The configs of one source, merged and compiled. */
export interface Policy extends Record<Band, BandPolicy> {
  readonly loaded: LoadState;
  /** For a request that nothing matches. */
  readonly pass: Verdict;
  readonly allow: Verdict;
  readonly block: Verdict;
  readonly editions: ReadonlyMap<string, Edition>;
}

export interface PolicyParts {
  library: Library;
  environment: Environment;
  /** Gets the faults of single rule files and hooks, which are left out. */
  onError: OnError;
}

interface Config {
  spec: ConfigSpec;
  place: Place;
}

/** Throws if a config is missing or broken as a whole. */
export async function loadPolicy(choice: ConfigChoice, place: Place, parts: PolicyParts): Promise<Policy> {
  const { library, environment, onError } = parts;
  const documents = await library.configs(choice, place);
  const configs = documents.map((document) => ({ ...document, spec: validate(document, configSchema) }));
  for (const { spec, place } of configs) environment.dataFiles.load(spec.data, place.at('data'));
  const stages = createStages(environment);
  const loaded = new LoadState();
  const onLoad = configs.flatMap(({ spec, place }) => placed(spec.on_load, place.at('on_load')));
  stages.on_load.compile([onLoad], onError)?.(loaded);
  // As in CrowdSec, the last config sets these even where it leaves them out.
  const { spec: last } = configs.at(-1) as Config;
  const allow = {
    action: ALLOW,
    httpStatus: last.user_passed_http_code,
    bouncerStatus: last.passed_http_code,
  };
  return {
    inband: await loadBand('inband', configs, stages, parts),
    outofband: await loadBand('outofband', configs, stages, parts),
    loaded,
    pass: { ...allow, action: last.default_pass_action },
    allow,
    block: {
      action: last.default_remediation,
      httpStatus: last.user_blocked_http_code,
      bouncerStatus: last.blocked_http_code,
    },
    editions: library.editions,
  };
}

export function isIdle({ book, pre_eval, post_eval }: BandPolicy): boolean {
  return book.rules.length === 0 && !pre_eval && !post_eval;
}

async function loadBand(
  band: Band,
  configs: Config[],
  stages: Stages,
  parts: PolicyParts,
): Promise<BandPolicy> {
  const { library, onError } = parts;
  const files: AppsecRuleFile[] = [];
  const tracked: Pattern[] = [];
  for (const { spec, place } of configs) {
    for (const { item, at } of [
      ...placed(spec[`${band}_rules`], place.at(`${band}_rules`)),
      ...placed(spec[band].rules, place.at(band, 'rules')),
    ])
      files.push(...(await library.ruleFiles(item, at)));
    for (const { item, at } of [
      ...placed(spec.variables_tracking, place.at('variables_tracking')),
      ...placed(spec[band].variables_tracking, place.at(band, 'variables_tracking')),
    ])
      attempt(() => tracked.push(patternAt(item, at)), onError);
  }
  const hooksOf = (stage: RequestStage): Hooks<BandState> | undefined => {
    const shared = configs.flatMap(({ spec, place }): PlacedHook[] => placed(spec[stage], place.at(stage)));
    const own = configs.flatMap(({ spec, place }) =>
      placed<HookSpec>(spec[band][stage], place.at(band, stage)),
    );
    return stages[stage].compile([shared, own], onError);
  };
  return {
    book: new RuleBook(files, onError),
    skipsBody: configs.some(
      ({ spec }) =>
        spec[`${band}_options`].disable_body_inspection || spec[band].options.disable_body_inspection,
    ),
    tracked,
    pre_eval: hooksOf('pre_eval'),
    post_eval: hooksOf('post_eval'),
    on_match: hooksOf('on_match'),
  };
}

function placed<T>(items: readonly T[], place: Place): { item: T; at: Place }[] {
  return items.map((item, i) => ({ item, at: place.at(i) }));
}
