import { BOOL, FLOAT, INT, listOf, nullable, STRING, STRINGS, Struct } from '../expr/types.js';
import { type Alert, type AlertEvent, type Pair, pairValue, type Source } from '../model/alert.js';
import type { DecisionRequest } from '../model/decision.js';
import { Duration } from '../time/duration.js';

// Alerts are plain data. Rules get them in these wrappers, under CrowdSec's names.

abstract class View<T> {
  constructor(readonly of: T) {}
}
class PairView extends View<Pair> {}
class EventView extends View<AlertEvent> {}
class DecisionView extends View<DecisionRequest> {}
export class SourceView extends View<Source> {}
export class AlertView extends View<Alert> {}

const PAIRS = listOf(
  new Struct('meta item', PairView)
    .field('Key', STRING, ({ of }) => of.key)
    .field('Value', STRING, ({ of }) => of.value),
);

const ALERT_EVENT = new Struct('alert event', EventView)
  .field('Timestamp', STRING, ({ of }) => of.timestamp)
  .field('Meta', PAIRS, ({ of }) => of.meta.map((pair) => new PairView(pair)))
  .method('GetMeta', [STRING], STRING, ({ of }, key) => pairValue(of.meta, key));

const DECISION = new Struct('decision', DecisionView)
  .field('Duration', STRING, ({ of }) => String(Duration.ofMillis(of.durationMillis)))
  .field('Origin', STRING, ({ of }) => of.origin)
  .field('Scenario', STRING, ({ of }) => of.scenario)
  .field('Scope', STRING, ({ of }) => of.scope)
  .field('Simulated', BOOL, ({ of }) => of.simulated)
  .field('Type', STRING, ({ of }) => of.type)
  .field('Value', STRING, ({ of }) => of.value);

export const SOURCE: Struct<SourceView> = new Struct('source', SourceView)
  .field('AsName', STRING, ({ of }) => of.asName ?? '')
  .field('AsNumber', STRING, ({ of }) => of.asNumber ?? '')
  .field('Cn', STRING, ({ of }) => of.country ?? '')
  .field('IP', STRING, ({ of }) => of.ip ?? '')
  .field('Latitude', FLOAT, ({ of }) => of.latitude ?? 0)
  .field('Longitude', FLOAT, ({ of }) => of.longitude ?? 0)
  .field('Range', STRING, ({ of }) => of.range ?? '')
  .field('Scope', STRING, ({ of }) => of.scope)
  .field('Value', STRING, ({ of }) => of.value)
  .method('GetScope', [], STRING, ({ of }) => of.scope)
  .method('GetValue', [], STRING, ({ of }) => of.value)
  .method('GetAsNumberName', [], STRING, ({ of }) =>
    [of.asNumber === '0' ? '' : of.asNumber, of.asName].filter(Boolean).join(' '),
  );

export const ALERT: Struct<AlertView> = new Struct('alert', AlertView)
  .field('Capacity', INT, ({ of }) => of.capacity)
  .field('Decisions', listOf(DECISION), ({ of }) =>
    of.decisions.map((decision) => new DecisionView(decision)),
  )
  .field('Events', listOf(ALERT_EVENT), ({ of }) => of.events.map((event) => new EventView(event)))
  .field('EventsCount', INT, ({ of }) => of.eventsCount)
  .field('Kind', STRING, ({ of }) => of.kind)
  .field('Leakspeed', STRING, ({ of }) => of.leakSpeed)
  .field('Message', STRING, ({ of }) => of.message)
  .field('Meta', PAIRS, ({ of }) => of.context.map((pair) => new PairView(pair)))
  .field('Remediation', BOOL, ({ of }) => of.remediation)
  .field('Scenario', STRING, ({ of }) => of.scenario)
  .field('ScenarioHash', STRING, ({ of }) => of.scenarioHash)
  .field('ScenarioVersion', STRING, ({ of }) => of.scenarioVersion)
  .field('Simulated', BOOL, ({ of }) => of.simulated)
  .field('Source', nullable(SOURCE), ({ of }) => new SourceView(of.source))
  .field('StartAt', STRING, ({ of }) => of.startAt)
  .field('StopAt', STRING, ({ of }) => of.stopAt)
  .field('MachineID', STRING, ({ of }) => of.machine ?? '')
  // Rules run before an alert is stored, which is when it gets these.
  .field('ID', INT, () => 0)
  .field('UUID', STRING, () => '')
  .field('CreatedAt', STRING, () => '')
  .field('Labels', STRINGS, () => [])
  .method('GetScenario', [], STRING, ({ of }) => of.scenario)
  .method('GetScope', [], STRING, ({ of }) => of.source.scope)
  .method('GetValue', [], STRING, ({ of }) => of.source.value)
  .method('GetEventsCount', [], INT, ({ of }) => of.eventsCount)
  .method('GetMeta', [STRING], STRING, ({ of }, key) => pairValue(of.context, key));
