import TinyQueue from 'tinyqueue';
import type { Time } from '../time/time.js';
import type { FullBucket } from './bucket-set.js';
import type { Scenario } from './scenario.js';

export interface Blackhole {
  readonly scenario: Scenario;
  readonly group: string;
  readonly until: Time;
}

interface Holes {
  groups: Set<string>;
  soonestFirst: TinyQueue<Blackhole>;
}

/** The buckets that overflowed a moment ago, and whose next overflows are not worth another alert. */
export class Blackholes {
  private readonly byScenario = new Map<Scenario, Holes>();

  constructor(private readonly observe?: (hole: Blackhole, isOpen: boolean) => void) {}

  swallows({ bucket, at }: FullBucket): boolean {
    const holes = this.byScenario.get(bucket.scenario);
    if (holes) this.expire(holes, at);
    return holes?.groups.has(bucket.group) ?? false;
  }

  arm({ bucket, at }: FullBucket): void {
    const { scenario, group } = bucket;
    const { blackhole } = scenario.spec;
    if (!blackhole?.nanos) return;
    const hole = { scenario, group, until: at.plus(blackhole) };
    this.insert(hole);
    this.observe?.(hole, true);
  }

  insert(hole: Blackhole): void {
    const holes = this.byScenario.get(hole.scenario) ?? {
      groups: new Set(),
      soonestFirst: new TinyQueue<Blackhole>([], (a, b) => a.until.nanosSince(b.until)),
    };
    this.byScenario.set(hole.scenario, holes);
    holes.groups.add(hole.group);
    holes.soonestFirst.push(hole);
  }

  sweep(time: Time): void {
    for (const holes of this.byScenario.values()) this.expire(holes, time);
  }

  private expire({ groups, soonestFirst }: Holes, time: Time): void {
    for (
      let hole = soonestFirst.peek();
      hole && time.nanosSince(hole.until) >= 0;
      hole = soonestFirst.peek()
    ) {
      soonestFirst.pop();
      groups.delete(hole.group);
      this.observe?.(hole, false);
    }
  }
}
