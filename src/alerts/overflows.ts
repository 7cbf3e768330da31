import { compareBytes } from '../expr/runtime/bytes.js';
import type { Alert, AlertEvent, Pair } from '../model/alert.js';
import { type Event, Overflow } from '../rules/event.js';
import type { FullBucket } from '../scenarios/bucket-set.js';
import type { AlertContext } from './context.js';
import { type EvidenceLimits, evidenceOfBucket } from './evidence.js';
import { isSimulated, type Simulation } from './simulation.js';
import { sourcesOf } from './sources.js';

export interface AlertSettings {
  context: AlertContext;
  simulation: Simulation;
  /** Undefined where none is kept. */
  evidence?: EvidenceLimits;
}

/** One alert for each source of a full bucket. Undefined if its events name nobody. */
export function describeOverflow(
  { bucket, at }: FullBucket,
  events: Event[],
  settings: AlertSettings,
): Overflow | undefined {
  const { scenario } = bucket;
  const sources = sourcesOf(scenario, events);
  if (sources.size === 0) return undefined;
  const { name, spec } = scenario;
  const [only] = sources.size === 1 ? sources.values() : [];
  const who = only ? `${only.scope} ${only.value}` : `${spec.scope.type} ${sources.size} sources`;
  const extent = `${bucket.count} events over ${at.since(bucket.first)}`;
  const shared: Omit<Alert, 'source' | 'decisions'> = {
    kind: 'crowdsec',
    scenario: name,
    scenarioVersion: scenario.version,
    scenarioHash: scenario.hash,
    message: `${who} performed '${name}' (${extent}) at ${bucket.last}`,
    startAt: bucket.first.toRfc3339(),
    stopAt: at.toRfc3339(),
    capacity: spec.capacity,
    leakSpeed: String(spec.leakspeed ?? '0s'),
    eventsCount: bucket.count,
    events: summarize(events),
    context: settings.context.collect(events),
    evidence: settings.evidence && evidenceOfBucket(bucket, events, settings.evidence),
    remediation: scenario.remediation,
    simulated: isSimulated(settings.simulation, name),
  };
  const alerts = [...sources.values()].map((source) => ({ ...shared, source, decisions: [] }));
  return new Overflow(alerts, sources, spec.reprocess, bucket.key);
}

/** Events share the pairs that they have in common, which are most. */
function summarize(events: Event[]): AlertEvent[] {
  let before: Pair[] = [];
  return events.map(({ meta, marshaledTime, time }) => {
    before = inOrder(Object.keys(meta)).map((key, i) => {
      const value = meta[key] ?? '';
      const known = i < before.length ? before[i] : undefined;
      return known?.key === key && known.value === value ? known : { key, value };
    });
    return { timestamp: marshaledTime || time.toRfc3339(), meta: before };
  });
}

let lastOrder = { keys: [] as string[], sorted: [] as string[] };

/** One event's keys are mostly those of the event before it. */
function inOrder(keys: string[]): string[] {
  const known = lastOrder.keys;
  if (keys.length !== known.length || keys.some((key, i) => key !== known[i]))
    lastOrder = { keys, sorted: keys.toSorted(compareBytes) };
  return lastOrder.sorted;
}
