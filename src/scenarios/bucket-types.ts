import { DURATION, TIME } from '../expr/runtime/time-types.js';
import { INT, listOf, STRING, Struct } from '../expr/types.js';
import type { Event } from '../rules/event.js';
import { EVENT } from '../rules/event-type.js';
import { Duration } from '../time/duration.js';
import { Time } from '../time/time.js';
import type { Bucket } from './bucket.js';

/** What rules know as `queue`. The bucket must hold events, and not just their lines. */
export class QueueView {
  constructor(readonly bucket: Bucket) {}
}

/** What rules know as `leaky`. */
export class BucketView {
  constructor(
    readonly queue: QueueView,
    readonly overflowedAt: Time = Time.ZERO,
  ) {}
}

export const QUEUE: Struct<QueueView> = new Struct('queue', QueueView)
  .field('Queue', listOf(EVENT), ({ bucket }) => bucket.queue as Event[])
  .field('L', INT, ({ bucket }) => bucket.scenario.queueLength - 1)
  .method('GetQueue', [], listOf(EVENT), ({ bucket }) => bucket.queue as Event[]);

export const BUCKET: Struct<BucketView> = new Struct('bucket', BucketView)
  .field('First_ts', TIME, ({ queue }) => queue.bucket.first)
  .field('Last_ts', TIME, ({ queue }) => queue.bucket.last)
  .field('Ovflw_ts', TIME, ({ overflowedAt }) => overflowedAt)
  .field('Total_count', INT, ({ queue }) => queue.bucket.count)
  .field('Mapkey', STRING, ({ queue }) => queue.bucket.key)
  .field('Uuid', STRING, ({ queue }) => queue.bucket.key)
  .field(
    'Duration',
    DURATION,
    ({
      queue: {
        bucket: { scenario },
      },
    }) => new Duration(Number.isFinite(scenario.idleNanos) ? scenario.idleNanos : 0),
  )
  .field('Queue', QUEUE, ({ queue }) => queue);
