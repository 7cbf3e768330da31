import type { Intake } from '../../acquisition/intake.js';
import type { SourceHealth as Supervised } from '../../acquisition/supervised-source.js';
import type { SourceHealth } from '../../model/dashboard.js';
import type { Origin } from '../../model/line.js';
import type { Clock } from '../../time/clock.js';
import type { Time } from '../../time/time.js';
import type { Findings } from '../examiner.js';

/** Senders choose their own addresses, so past this many, a source's new ones count under its own name. */
export const MAX_WATCHED_ORIGINS = 500;
/** A line's weight in the rate falls to a seventh in a minute. */
const RATE_MILLIS = 30_000;

class Activity {
  lines = 0;
  parsed = 0;
  lagMillis: number | undefined;
  lastAt: number | undefined;
  /** Lines, weighted as of `lastAt`. */
  recent = 0;

  recentAt(now: number): number {
    return this.recent * Math.exp(-Math.max(0, now - (this.lastAt ?? now)) / RATE_MILLIS);
  }
}

/** The rate, lag and parse ratio of each file, container or sender. It is touched once for each batch. */
export class SourceActivity {
  /** By source, and then by origin. */
  private readonly sources = new Map<string, Map<string, Activity>>();
  private watched = 0;

  constructor(private readonly clock: Clock) {}

  /** `writtenAt` is that of the last line. */
  onLines(from: Intake, origin: Origin, findings: readonly Findings[], writtenAt: Time | undefined): void {
    const now = this.clock.now().millis;
    const activity = this.activityOf(from, origin);
    for (const { verdict } of findings) if (verdict !== 'unparsed') activity.parsed++;
    activity.lines += findings.length;
    activity.recent = activity.recentAt(now) + findings.length;
    activity.lastAt = now;
    activity.lagMillis = writtenAt && Math.max(0, now - writtenAt.millis);
  }

  /** A source has a row of its own while it has no lines, or a trouble that belongs to none of its origins. */
  report(running: readonly Supervised[]): SourceHealth[] {
    const now = this.clock.now().millis;
    const bySource = new Map<string, Supervised>();
    for (const source of running) {
      const key = `${source.kind} ${source.name}`;
      bySource.set(key, {
        ...source,
        troubles: [...(bySource.get(key)?.troubles ?? []), ...source.troubles],
      });
    }
    return [...bySource].flatMap(([key, { kind, name, troubles }]) => {
      const rows = [...(this.sources.get(key) ?? [])].map(([origin, activity]) =>
        rowOf(kind, origin, activity, now),
      );
      const ownRow = (): SourceHealth => {
        if (!rows.some((row) => row.name === name)) rows.unshift(rowOf(kind, name, new Activity(), now));
        return rows.find((row) => row.name === name) as SourceHealth;
      };
      if (rows.length === 0) ownRow();
      for (const trouble of troubles)
        (rows.find((row) => trouble.startsWith(`${row.name}: `)) ?? ownRow()).troubles.push(trouble);
      return rows;
    });
  }

  private activityOf({ definition: { kind, shared, source } }: Intake, origin: Origin): Activity {
    const sourceName = shared.name ?? source.name;
    const key = `${kind} ${sourceName}`;
    const origins = this.sources.get(key) ?? new Map<string, Activity>();
    const name = origins.has(origin.name) || this.watched < MAX_WATCHED_ORIGINS ? origin.name : sourceName;
    let activity = origins.get(name);
    if (!activity) {
      activity = new Activity();
      this.sources.set(key, origins.set(name, activity));
      this.watched++;
    }
    return activity;
  }
}

function rowOf(kind: string, name: string, activity: Activity, now: number): SourceHealth {
  const { lines, parsed, lagMillis, lastAt } = activity;
  return {
    name,
    kind,
    lines,
    parsed,
    parse_ratio: lines > 0 ? parsed / lines : null,
    lines_per_second: Math.round((activity.recentAt(now) / RATE_MILLIS) * 100_000) / 100,
    lag_seconds: lagMillis === undefined ? null : Math.round(lagMillis) / 1000,
    last_line_at: lastAt === undefined ? null : new Date(lastAt).toISOString(),
    troubles: [],
  };
}
