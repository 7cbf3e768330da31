import { LRUCache } from 'lru-cache';
import type { Batch } from '../../acquisition/source.js';
import type { Origin } from '../../model/line.js';
import type { Records } from '../../store/records.js';
import { entryLimit } from '../../text/entry-limit.js';
import { Duration } from '../../time/duration.js';
import type { Time } from '../../time/time.js';
import type { Findings } from '../examiner.js';
import type { Changes } from './changes.js';

const AREA = 'clock offsets';
const MAX_ORIGINS = 20_000;
/** Less than this is the delay of a buffer, or a timestamp's rounding. */
const NOTICEABLE_MILLIS = 60_000;
const ZONE_STEP_MILLIS = 15 * 60_000;
/** A backlog that ended this recently shows what time its log takes the present for. */
const FRESH_MILLIS = 5000;

/**
 * Live lines count at their arrival and a backlog at its timestamps, and both pour into the same buckets. So
 * for each log whose clock or zone is wrong, this learns by how much, and corrects its backlog.
 */
export class LogClocks {
  private readonly offsets: LRUCache<string, number>;

  constructor(private readonly changes: Changes) {
    this.offsets = new LRUCache({
      ...entryLimit(MAX_ORIGINS),
      dispose: (_, key, why) => why === 'evict' && changes.note(AREA, key, undefined),
    });
  }

  async restore(records: Records): Promise<void> {
    for (const [key, text] of await records.read(AREA)) this.offsets.set(key, Number(text));
  }

  /** `latest` is the last timestamp in the batch. */
  learn(batch: Batch, origin: Origin, latest: Time, now: Time): void {
    if (!batch.positions) return;
    const key = keyOf(origin);
    const known = this.offsets.get(key);
    const lag = now.millis - latest.millis;
    let offset = known;
    if (!batch.isBacklog || (known === undefined && isFresh(batch, now)))
      offset = Math.abs(lag) < NOTICEABLE_MILLIS ? 0 : lag;
    // Nothing was written in the future.
    else if (lag < -NOTICEABLE_MILLIS + (known ?? 0))
      offset = Math.min(0, Math.floor((lag + NOTICEABLE_MILLIS) / ZONE_STEP_MILLIS) * ZONE_STEP_MILLIS);
    if (offset === undefined || Math.abs(offset - (known ?? Infinity)) < NOTICEABLE_MILLIS) return;
    this.offsets.set(key, offset);
    this.changes.note(AREA, key, () => String(offset));
  }

  /** Undefined for a line of a backlog that has no date. */
  timeOf({ line, loggedAt }: Findings): Time | undefined {
    const { isBacklog, readAt, origin } = line;
    if (!isBacklog) return readAt;
    const offset = this.offsets.peek(keyOf(origin));
    return (offset ? loggedAt?.plus(Duration.ofMillis(offset)) : loggedAt) ?? undefined;
  }
}

export function isFresh({ writtenAt }: Batch, now: Time): boolean {
  return writtenAt !== undefined && now.millis - writtenAt < FRESH_MILLIS;
}

function keyOf({ module, name, zone }: Origin): string {
  return `${module} ${zone.name} ${name}`;
}
