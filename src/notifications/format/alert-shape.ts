import type { AlertJson, DecisionJson, SourceJson } from '../../api/shapes.js';
import { INT, STRING } from '../../expr/types.js';
import type { Value } from '../../expr/values.js';
import { type AlertEvent, type Pair, pairValue } from '../../model/alert.js';
import {
  FLAG,
  FLOAT32,
  pointerTo,
  RecordShape,
  type Shape,
  sliceOf,
  TEXT,
  WHOLE,
} from '../../template/shapes.js';

// An alert as CrowdSec shows it to templates: Go's names, pointers and all.

const TEXT_POINTER = pointerTo(TEXT);

const META = sliceOf(new RecordShape<Pair>('MetaItem', { Key: ['key?', TEXT], Value: ['value?', TEXT] }));

const EVENT = new RecordShape<AlertEvent>('Event', {
  Meta: ['meta', META],
  Timestamp: ['timestamp', TEXT_POINTER],
}).lookup('GetMeta', ({ meta }, key) => pairValue(meta, key));

const DECISION = new RecordShape<DecisionJson>('Decision', {
  Duration: ['duration', TEXT_POINTER],
  ID: ['id?', WHOLE],
  Origin: ['origin', TEXT_POINTER],
  Scenario: ['scenario', TEXT_POINTER],
  Scope: ['scope', TEXT_POINTER],
  Simulated: ['simulated?', pointerTo(FLAG)],
  Type: ['type', TEXT_POINTER],
  Until: ['until?', TEXT],
  UUID: ['uuid?', TEXT],
  Value: ['value', TEXT_POINTER],
});

const SOURCE = new RecordShape<SourceJson>('Source', {
  AsName: ['as_name?', TEXT],
  AsNumber: ['as_number?', TEXT],
  Cn: ['cn?', TEXT],
  IP: ['ip?', TEXT],
  Latitude: ['latitude?', FLOAT32],
  Longitude: ['longitude?', FLOAT32],
  Range: ['range?', TEXT],
  Scope: ['scope', TEXT_POINTER],
  Value: ['value', TEXT_POINTER],
})
  .getter('GetValue', STRING, ({ value }) => value)
  .getter('GetScope', STRING, ({ scope }) => scope)
  .getter(
    'GetAsNumberName',
    STRING,
    ({ as_number: number = '', as_name: name }) => (number === '0' ? '' : number) + (name ? ` ${name}` : ''),
  )
  .getter('String', STRING, sourceText);

export const ALERT: RecordShape<AlertJson> = new RecordShape<AlertJson>('Alert', {
  Capacity: ['capacity', pointerTo(WHOLE)],
  CreatedAt: ['created_at?', TEXT],
  Decisions: ['decisions', sliceOf(DECISION)],
  Events: ['events', sliceOf(EVENT)],
  EventsCount: ['events_count', pointerTo(WHOLE)],
  ID: ['id?', WHOLE],
  Kind: ['kind?', TEXT],
  Labels: ['labels', sliceOf(TEXT)],
  Leakspeed: ['leakspeed', TEXT_POINTER],
  MachineID: ['machine_id?', TEXT],
  Message: ['message', TEXT_POINTER],
  Meta: ['meta?', META],
  Remediation: ['remediation?', FLAG],
  Scenario: ['scenario', TEXT_POINTER],
  ScenarioHash: ['scenario_hash', TEXT_POINTER],
  ScenarioVersion: ['scenario_version', TEXT_POINTER],
  Simulated: ['simulated', pointerTo(FLAG)],
  Source: ['source', SOURCE],
  StartAt: ['start_at', TEXT_POINTER],
  StopAt: ['stop_at', TEXT_POINTER],
  UUID: ['uuid?', TEXT],
})
  .getter('GetScope', STRING, ({ source }) => source.scope)
  .getter('GetValue', STRING, ({ source }) => source.value)
  .getter('GetScenario', STRING, ({ scenario }) => scenario)
  .getter('GetEventsCount', INT, ({ events_count: count }) => count)
  .lookup('GetMeta', ({ meta = [] }, key) => pairValue(meta, key));

export const ALERTS: Shape = sliceOf(ALERT);

export function alertsValue(alerts: readonly AlertJson[]): Value {
  return ALERTS.read(
    alerts.map((alert) => ({ ...alert, decisions: alert.decisions?.map(asProfileMakesIt) })),
  );
}

/** `Simulated` is nil unless it is true, and a duration reads as people write it: `4h`, not `4h0m0s`. */
function asProfileMakesIt({ duration, simulated, ...decision }: DecisionJson): DecisionJson {
  return {
    ...decision,
    duration: duration.replace(/(?<=[hm])0[ms](?!s)/g, ''),
    simulated: simulated || undefined,
  };
}

function sourceText({ scope, value, cn, as_number: number }: SourceJson): string {
  if (scope !== 'Ip' && scope !== 'Range') return `${scope} ${value}`;
  const origin = cn ? ` (${cn}${number ? `/${number}` : ''})` : '';
  return `${scope.toLowerCase()} ${value}${origin}`;
}
