import { Event } from '../../rules/event.js';
import type { Blackhole } from '../../scenarios/blackholes.js';
import { Bucket, bucketKey, type Trace } from '../../scenarios/bucket.js';
import type { BucketHappening } from '../../scenarios/bucket-set.js';
import type { Scenario } from '../../scenarios/scenario.js';
import type { Records } from '../../store/records.js';
import { detached } from '../../text/detached.js';
import { Time } from '../../time/time.js';
import type { Detector } from '../detector.js';
import type { Changes } from './changes.js';
import {
  restoreEvent,
  restoreLine,
  type StoredEvent,
  type StoredLine,
  type StoredTime,
  storeEvent,
  storeLine,
  storeTime,
} from './event-codec.js';

export const BUCKETS = 'buckets';
const BLACKHOLES = 'blackholes';

export interface StoredBucket {
  scenario: string;
  first: StoredTime;
  last: StoredTime;
  count: number;
  tokens: number;
  queue: (StoredEvent | StoredLine)[];
  seen: string[];
  proven?: number[];
}

/** Keeps a detector's open buckets and blackholes in the store. */
export class BucketRecords {
  /** A scenario is the same across a reload if its name and filter are. */
  readonly ids = new Map<Scenario, string>();

  constructor(
    scenarios: readonly Scenario[],
    private readonly changes: Changes,
  ) {
    const sizes = new Map<string, number>();
    for (const scenario of scenarios) {
      const rank = sizes.get(scenario.family) ?? 0;
      sizes.set(scenario.family, rank + 1);
      this.ids.set(scenario, `${scenario.family}#${rank}`);
    }
  }

  noteBucket(happening: BucketHappening, bucket: Bucket): void {
    if (happening === 'opened' || bucket.scenario.spec.type === 'trigger') return;
    this.changes.note(
      BUCKETS,
      bucket.key.toWellFormed(),
      happening === 'poured' ? () => this.store(bucket) : undefined,
    );
  }

  noteBlackhole({ scenario, group, until }: Blackhole, isOpen: boolean): void {
    const name = JSON.stringify([this.ids.get(scenario), group]);
    this.changes.note(BLACKHOLES, name, isOpen ? () => storeTime(until) : undefined);
  }

  /** What belongs to a scenario that is gone is dropped. */
  async restore(records: Pick<Records, 'read'>, detector: Detector): Promise<void> {
    const scenarios = new Map([...this.ids].map(([scenario, id]) => [id, scenario]));
    for (const [key, text] of await records.read(BUCKETS)) {
      const stored: StoredBucket = JSON.parse(text);
      const scenario = scenarios.get(stored.scenario);
      if (scenario && scenario.spec.type !== 'trigger')
        detector.buckets.insert(restoreBucket(key, stored, scenario));
      else this.changes.note(BUCKETS, key, undefined);
    }
    for (const [name, text] of await records.read(BLACKHOLES)) {
      const [id, group]: [string, string] = JSON.parse(name);
      const scenario = scenarios.get(id);
      if (scenario)
        detector.blackholes.insert({
          scenario,
          group,
          until: new Time(...(JSON.parse(text) as StoredTime)),
        });
      else this.changes.note(BLACKHOLES, name, undefined);
    }
  }

  private store(bucket: Bucket): StoredBucket {
    const { scenario, count, tokens, seen, proven } = bucket;
    return {
      scenario: this.ids.get(scenario) as string,
      first: storeTime(bucket.first),
      last: storeTime(bucket.last),
      count,
      tokens,
      queue: bucket.queue.map((trace) => (trace instanceof Event ? storeEvent(trace) : storeLine(trace))),
      seen,
      proven,
    };
  }
}

function restoreBucket(key: string, stored: StoredBucket, scenario: Scenario): Bucket {
  const group = detached(key.slice(bucketKey(scenario, '').length));
  const bucket = new Bucket(scenario, group, new Time(...stored.first), stored.tokens);
  bucket.last = new Time(...stored.last);
  bucket.count = stored.count;
  bucket.queue = stored.queue.map(
    (trace): Trace => ('line' in trace ? restoreEvent(trace) : restoreLine(trace)),
  );
  for (const value of stored.seen) bucket.see(value);
  if (stored.proven) bucket.proven = stored.proven;
  return bucket;
}
