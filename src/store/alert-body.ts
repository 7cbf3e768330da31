import type { Alert, AlertEvent, Pair } from '../model/alert.js';

// An alert's `body` column. What a release has stored, later ones must read.

export type AlertBody = Omit<Alert, 'decisions' | 'notifications' | 'original' | 'receipt'>;

/** The timestamp, then each pair: whole, as a new value for the key that the last event had there, or unchanged. */
type PackedEvent = [string, ...([key: string, value: string] | string | typeof UNCHANGED)[]];
const UNCHANGED = 0;

/** The events of one alert differ in little, and written out they would be most of the database. */
export function packBody(alert: AlertBody): string {
  let before: Pair[] = [];
  const events = alert.events.map(({ timestamp, meta }) => {
    const packed: PackedEvent = [timestamp];
    meta.forEach(({ key, value }, i) => {
      const known = i < before.length ? before[i] : undefined;
      packed.push(known?.key !== key ? [key, value] : known.value === value ? UNCHANGED : value);
    });
    before = meta;
    return packed;
  });
  return JSON.stringify({
    ...alert,
    events,
    decisions: undefined,
    notifications: undefined,
    original: undefined,
    receipt: undefined,
  });
}

export function unpackBody(text: string): AlertBody {
  const body = JSON.parse(text);
  let before: Pair[] = [];
  const events = (body.events as PackedEvent[]).map(([timestamp, ...pairs]): AlertEvent => {
    before = pairs.map((pair, i) => {
      if (Array.isArray(pair)) return { key: pair[0], value: pair[1] };
      const { key, value } = before[i] as Pair;
      return { key, value: pair === UNCHANGED ? value : pair };
    });
    return { timestamp, meta: before };
  });
  return { ...body, events };
}
