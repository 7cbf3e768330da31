import type { Event } from '../rules/event.js';
import { SECOND } from '../time/duration.js';
import type { Time } from '../time/time.js';
import type { Bucket, Trace } from './bucket.js';
import { BucketView, QueueView } from './bucket-types.js';
import type { Scenario } from './scenario.js';

/** Adds an event to a bucket, and says whether that makes it overflow. */
export function fill(bucket: Bucket, trace: Trace, time: Time): boolean {
  const { scenario } = bucket;
  const { type } = scenario.spec;
  const isOverfull = type === 'leaky' && takeToken(bucket, scenario, bucket.nanosUntil(time, trace));
  bucket.count++;
  bucket.last = time;
  bucket.keep(trace);
  if (isOverfull || type === 'trigger') return true;
  if (!scenario.readsQueue) return false;
  const event = trace as Event;
  const view = new BucketView(new QueueView(bucket));
  return (
    scenario.condition?.(event, view.queue, view) === true ||
    (type === 'bayesian' && isLikelyEvil(scenario, event, view))
  );
}

/** A shortfall of under a nanosecond is forgiven. */
function takeToken(bucket: Bucket, { spec }: Scenario, elapsedNanos: number): boolean {
  const perSecond = 1 / (spec.leakspeed?.seconds ?? Infinity);
  const elapsedSeconds = elapsedNanos / SECOND;
  bucket.tokens = Math.min(spec.capacity, bucket.tokens + elapsedSeconds * perSecond) - 1;
  return Math.trunc((-bucket.tokens / perSecond) * SECOND) > 0;
}

/** In 32-bit floats, so that a result near the threshold falls on the same side as CrowdSec's. */
function isLikelyEvil({ spec, bayesianConditions }: Scenario, event: Event, view: BucketView): boolean {
  const { fround } = Math;
  const { bucket } = view.queue;
  let belief = spec.bayesian_prior ?? 0;
  for (const [i, evidence] of spec.bayesian_conditions.entries()) {
    const wasProven = bucket.proven?.includes(i);
    const holds = wasProven || bayesianConditions[i]?.(event, view.queue, view);
    if (holds === undefined) continue;
    if (holds && evidence.guillotine && !wasProven) bucket.proven = [...(bucket.proven ?? []), i];
    const likelihood = (ifTrue: number): number => (holds ? ifTrue : fround(1 - ifTrue));
    const evil = fround(likelihood(evidence.prob_given_evil) * belief);
    const benign = fround(likelihood(evidence.prob_given_benign) * fround(1 - belief));
    belief = fround(evil / fround(evil + benign));
  }
  return belief > (spec.bayesian_threshold ?? 1);
}
