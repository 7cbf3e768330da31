import {
  BOOL,
  type Callable,
  type Functions,
  fn,
  INT,
  NIL,
  STRING,
  STRING_MAP,
  type Type,
} from '../../expr/types.js';
import { fail } from '../../expr/values.js';
import type { Environment } from '../../rules/environment.js';
import { EVENT } from '../../rules/event-type.js';
import { REQUEST } from '../../rules/request-type.js';
import { STATUS_RANGE } from '../config/schema.js';
import { type RuleTest, tagOfName } from '../rules/rule.js';
import { DumpFolder } from './dump-folder.js';
import { REQUEST_DUMP, RequestDump } from './request-dump.js';
import { Stage, type StageSpec } from './stage.js';
import {
  type BandState,
  type LoadState,
  MAX_BODY_BYTES,
  OVERSIZE_ACTIONS,
  type RuleChoices,
} from './state.js';

export type RequestStage = 'pre_eval' | 'post_eval' | 'on_match';
export type Stages = Record<RequestStage, Stage<BandState>> & { on_load: Stage<LoadState> };

const SELECTORS: Record<string, [type: Type<string | number>, select: (key: string | number) => RuleTest]> = {
  ID: [INT, (id) => (rule) => rule.id === id],
  Tag: [STRING, (tag) => (rule) => rule.tags.includes(String(tag))],
  Name: [STRING, (name) => (rule) => rule.tags.includes(tagOfName(String(name)))],
};

const REQUEST_VARIABLES: StageSpec<BandState>['variables'] = {
  IsInBand: [BOOL, ({ band }) => band === 'inband'],
  IsOutBand: [BOOL, ({ band }) => band === 'outofband'],
  req: [REQUEST, ({ visit }) => visit.view],
  hook_vars: [STRING_MAP, ({ visit }) => visit.hookVariables],
};

/** A helper that is called for what it does. */
function command<const P extends readonly Type[]>(
  parameters: P,
  run: Parameters<typeof fn<P, unknown>>[2],
): Callable {
  return fn(parameters, NIL, (...values) => {
    run(...values);
    return null;
  });
}

function setting<State extends object, Key extends keyof State>(
  state: () => State,
  key: Key,
  value: State[Key],
): Callable {
  return command([], () => Object.assign(state(), { [key]: value }));
}

function within(least: number, most: number, value: number): number {
  return value >= least && value <= most ? value : fail(`${value} is not from ${least} to ${most}`);
}

function ruleHelpers(state: () => RuleChoices): Functions {
  return Object.fromEntries(
    Object.entries(SELECTORS).flatMap(([by, [type, select]]) =>
      Object.entries({
        [`RemoveInBandRuleBy${by}`]: command([type], (key) =>
          state().removals.push({ band: 'inband', test: select(key) }),
        ),
        [`RemoveOutBandRuleBy${by}`]: command([type], (key) =>
          state().removals.push({ band: 'outofband', test: select(key) }),
        ),
        [`SetRemediationBy${by}`]: command([type, STRING], (key, action) =>
          state().remediations.push({ test: select(key), action, isById: by === 'ID' }),
        ),
      }),
    ),
  );
}

function bodyHelpers(state: () => LoadState): Functions {
  return {
    SetMaxBodySize: command([INT], (bytes) => {
      state().maxBodyBytes = within(1, MAX_BODY_BYTES, bytes);
    }),
    SetBodySizeExceededAction: command([STRING], (name) => {
      state().oversize =
        OVERSIZE_ACTIONS.find((action) => action === name) ??
        fail(`"${name}" is not one of ${OVERSIZE_ACTIONS.join(', ')}`);
    }),
  };
}

function verdictHelpers(state: () => BandState): Functions {
  return {
    SetRemediation: command([STRING], (action) => {
      state().action = action;
    }),
    SetReturnCode: command([INT], (status) => {
      state().httpStatus = within(...STATUS_RANGE, status);
    }),
  };
}

export function createStages(environment: Environment): Stages {
  const folder = new DumpFolder(environment.clock, environment.logger);
  const dumpHelpers = (state: () => BandState): Functions => ({
    DumpRequest: fn([], REQUEST_DUMP, () => new RequestDump(state().visit, folder)),
  });
  const stage = <State>(spec: StageSpec<State>): Stage<State> => new Stage(spec, environment);
  return {
    on_load: stage<LoadState>({
      helpers: (state) => ({ ...ruleHelpers(state), ...bodyHelpers(state) }),
      variables: {},
    }),
    pre_eval: stage<BandState>({
      helpers: (state) => ({
        ...ruleHelpers(state),
        ...verdictHelpers(state),
        DropRequest: command([STRING], (reason) => {
          state().dropReason = reason || 'request dropped by a hook';
        }),
        DisableBodyInspection: setting(() => state().visit, 'skipsBody', true),
      }),
      variables: REQUEST_VARIABLES,
    }),
    post_eval: stage<BandState>({ helpers: dumpHelpers, variables: REQUEST_VARIABLES }),
    on_match: stage<BandState>({
      helpers: (state) => ({
        ...verdictHelpers(state),
        ...dumpHelpers(state),
        SendEvent: setting(state, 'sendsEvent', true),
        CancelEvent: setting(state, 'sendsEvent', false),
        SendAlert: setting(state, 'sendsAlert', true),
        CancelAlert: setting(state, 'sendsAlert', false),
      }),
      variables: { ...REQUEST_VARIABLES, evt: [EVENT, ({ event }) => event ?? null] },
    }),
  };
}
