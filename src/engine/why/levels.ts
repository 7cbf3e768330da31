import type { AlertJson } from '../../api/shapes.js';
import type { LevelStep } from '../../model/dossier.js';
import { Duration } from '../../time/duration.js';

type Filled = Pick<AlertJson, 'evidence' | 'events_count' | 'capacity' | 'leakspeed'>;

export function leakMillisOf({ leakspeed }: Pick<AlertJson, 'leakspeed'>): number {
  return Duration.parseWithDays(leakspeed)?.millis ?? 0;
}

/** How a bucket filled, worked out from the times of its last lines. One that does not leak only counts. */
export function levelsOf(alert: Filled): LevelStep[] {
  const { lines = [], level } = alert.evidence ?? {};
  const earlier = Math.max(0, alert.events_count - lines.length);
  const leakMillis = level === undefined ? Infinity : leakMillisOf(alert) || Infinity;
  const leakedBefore = lines.map(({ at }, i) => Math.max(0, at - (lines[i - 1]?.at ?? at)) / leakMillis);
  const after = lines.map((_, i) => earlier + i + 1);
  if (level !== undefined && earlier === 0) {
    for (let i = 1; i < after.length; i++)
      after[i] = Math.max(0, (after[i - 1] as number) - (leakedBefore[i] as number)) + 1;
  } else if (level !== undefined && after.length > 0) {
    // The first lines are gone, so it goes back from the overflow.
    after[after.length - 1] = level;
    for (let i = after.length - 1; i > 0; i--) {
      const most = Math.min(alert.capacity, after[i - 1] as number);
      after[i - 1] = Math.max(1, Math.min(most, (after[i] as number) - 1 + (leakedBefore[i] as number)));
    }
  }
  const rounded = (value: number): number => Math.round(value * 100) / 100;
  return lines.map(({ at }, i) => {
    const reached = after[i] as number;
    return { at: new Date(at).toISOString(), before: rounded(reached - 1), after: rounded(reached) };
  });
}
