import { Duration } from '../../time/duration.js';
import { parseTime, RFC3339 } from '../../time/layout-reader.js';
import type { Time } from '../../time/time.js';
import { Zone } from '../../time/zone.js';

/** Nanoseconds since 1970, which are too many for a number. */
export type Nanos = bigint;

export const SECOND: Nanos = 1_000_000_000n;
const LAYOUTS = [RFC3339, '2006-01-02T15:04:05', '2006-01-02T15:04', '2006-01-02'];

export function nanosOf(time: Time): Nanos {
  return BigInt(time.seconds) * SECOND + BigInt(time.nanos);
}

export function millisOf(nanos: Nanos): number {
  return Number(nanos / 1_000_000n);
}

export function parseTimestamp(text: string): Nanos | undefined {
  const time = parseTime(text);
  return time && nanosOf(time);
}

/** As the API takes it. */
export function formatUnixTime(nanos: Nanos): string {
  return nanos > 0n ? `${nanos / SECOND}.${String(nanos % SECOND).padStart(9, '0')}` : '0';
}

/** A value of `since` or `until`, which may count back from the present. */
export type Moment = (now: Nanos) => Nanos;

/** Takes what `docker logs --since` takes. */
export function parseMoment(text: string): Moment | undefined {
  const [, seconds, fraction = ''] = /^(\d{1,11})(?:\.(\d{1,9}))?$/.exec(text) ?? [];
  if (seconds) return () => BigInt(seconds + fraction.padEnd(9, '0'));
  const ago = Duration.parseWithDays(text);
  if (ago) return (now) => now - BigInt(Math.round(ago.nanos));
  const time = LAYOUTS.map((layout) => parseTime(text, layout, Zone.LOCAL)).find(Boolean);
  return time && (() => nanosOf(time));
}
