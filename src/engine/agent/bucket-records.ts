import type { Blackhole } from '../../scenarios/blackholes.js';
import { Bucket } from '../../scenarios/bucket.js';
import type { BucketHappening, OpenBucket } from '../../scenarios/bucket-set.js';
import type { Scenario } from '../../scenarios/scenario.js';
import type { Records } from '../../store/records.js';
import { Time } from '../../time/time.js';
import type { Detector } from '../detector.js';
import type { Changes } from './changes.js';
import { restoreEvent, type StoredEvent, type StoredTime, storeEvent, storeTime } from './event-codec.js';

const BUCKETS = 'buckets';
const BLACKHOLES = 'blackholes';

interface StoredBucket {
  scenario: string;
  first: StoredTime;
  last: StoredTime;
  count: number;
  tokens: number;
  queue: StoredEvent[];
  seen?: string[];
  proven?: number[];
}

/** Keeps a detector's open buckets and blackholes in the store. */
export class BucketRecords {
  /** A scenario is the same across a reload if its name and filter are. */
  private readonly ids = new Map<Scenario, string>();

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

  noteBucket(happening: BucketHappening, open: OpenBucket): void {
    if (happening === 'opened' || open.scenario.spec.type === 'trigger') return;
    this.changes.note(
      BUCKETS,
      open.bucket.key.toWellFormed(),
      happening === 'poured' ? () => this.store(open) : undefined,
    );
  }

  noteBlackhole({ scenario, bucketKey, until }: Blackhole, isOpen: boolean): void {
    const name = JSON.stringify([this.ids.get(scenario), bucketKey]);
    this.changes.note(BLACKHOLES, name, isOpen ? () => storeTime(until) : undefined);
  }

  /** What belongs to a scenario that is gone is dropped. */
  async restore(records: Records, detector: Detector): Promise<void> {
    const scenarios = new Map([...this.ids].map(([scenario, id]) => [id, scenario]));
    for (const [key, text] of await records.read(BUCKETS)) {
      const stored: StoredBucket = JSON.parse(text);
      const scenario = scenarios.get(stored.scenario);
      if (scenario && scenario.spec.type !== 'trigger')
        detector.buckets.insert({ scenario, bucket: restoreBucket(key, stored, scenario) });
      else this.changes.note(BUCKETS, key, undefined);
    }
    for (const [name, text] of await records.read(BLACKHOLES)) {
      const [id, bucketKey]: [string, string] = JSON.parse(name);
      const scenario = scenarios.get(id);
      if (scenario)
        detector.blackholes.insert({
          scenario,
          bucketKey,
          until: new Time(...(JSON.parse(text) as StoredTime)),
        });
      else this.changes.note(BLACKHOLES, name, undefined);
    }
  }

  private store({ scenario, bucket }: OpenBucket): StoredBucket {
    const { count, tokens, proven } = bucket;
    return {
      scenario: this.ids.get(scenario) as string,
      first: storeTime(bucket.first),
      last: storeTime(bucket.last),
      count,
      tokens,
      queue: bucket.queue.map(storeEvent),
      seen: bucket.seen && [...bucket.seen],
      proven,
    };
  }
}

function restoreBucket(key: string, stored: StoredBucket, { queueLength }: Scenario): Bucket {
  return Object.assign(new Bucket(key, new Time(...stored.first), stored.tokens), {
    last: new Time(...stored.last),
    count: stored.count,
    queue: stored.queue.slice(-queueLength).map(restoreEvent),
    seen: stored.seen && new Set(stored.seen),
    proven: stored.proven,
  });
}
