import TinyQueue from 'tinyqueue';
import type { Time } from '../time/time.js';
import type { FullBucket } from './bucket-set.js';
import type { Scenario } from './scenario.js';

export interface Blackhole {
  readonly scenario: Scenario;
  readonly bucketKey: string;
  readonly until: Time;
}

interface Holes {
  keys: Set<string>;
  soonestFirst: TinyQueue<Blackhole>;
}

/** The buckets that overflowed a moment ago, and whose next overflows are not worth another alert. */
export class Blackholes {
  private readonly byScenario = new Map<Scenario, Holes>();

  constructor(private readonly observe?: (hole: Blackhole, isOpen: boolean) => void) {}

  swallows({ scenario, bucket, at }: FullBucket): boolean {
    const holes = this.byScenario.get(scenario);
    if (holes) this.expire(holes, at);
    return holes?.keys.has(bucket.key) ?? false;
  }

  arm({ scenario, bucket, at }: FullBucket): void {
    const { blackhole } = scenario.spec;
    if (!blackhole?.nanos) return;
    const hole = { scenario, bucketKey: bucket.key, until: at.plus(blackhole) };
    this.insert(hole);
    this.observe?.(hole, true);
  }

  insert(hole: Blackhole): void {
    const holes = this.byScenario.get(hole.scenario) ?? {
      keys: new Set(),
      soonestFirst: new TinyQueue<Blackhole>([], (a, b) => a.until.nanosSince(b.until)),
    };
    this.byScenario.set(hole.scenario, holes);
    holes.keys.add(hole.bucketKey);
    holes.soonestFirst.push(hole);
  }

  sweep(time: Time): void {
    for (const holes of this.byScenario.values()) this.expire(holes, time);
  }

  private expire({ keys, soonestFirst }: Holes, time: Time): void {
    for (
      let hole = soonestFirst.peek();
      hole && time.nanosSince(hole.until) >= 0;
      hole = soonestFirst.peek()
    ) {
      soonestFirst.pop();
      keys.delete(hole.bucketKey);
      this.observe?.(hole, false);
    }
  }
}
