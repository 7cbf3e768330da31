import { Float, StringMap, stringMapOf, type Value, type ValueMap } from '../../expr/values.js';
import type { Alert, Source } from '../../model/alert.js';
import type { Interruption, Texts } from '../../model/interruption.js';
import type { Line } from '../../model/line.js';
import { Event, Overflow } from '../../rules/event.js';
import { Time } from '../../time/time.js';
import { Zone } from '../../time/zone.js';

// Events as they are stored in open buckets. What a release has stored, later ones must read.

export type StoredTime = [seconds: number, nanos: number, offsetSeconds: number];

export interface StoredLine {
  text: string;
  origin: { module: string; name: string; labels: Texts; zone: string };
  readAt: StoredTime;
  isBacklog: boolean;
  repeats?: number;
  interruption?: Interruption;
}

export interface StoredOverflow {
  alerts: Alert[];
  values: string[];
  reprocess: boolean;
  bucketKey: string;
}

export interface StoredEvent {
  line: StoredLine;
  overflow?: StoredOverflow;
  parsed: Texts;
  meta: Texts;
  enriched: Texts;
  decoded?: StoredValue;
  dateText: string;
  dateLayout: string;
  marshaledTime: string;
  time: StoredTime;
  stage: string;
}

type StoredValue =
  | null
  | boolean
  | string
  | number
  | StoredValue[]
  | { float: string }
  | { int: string }
  | { texts: Texts }
  | { entries: [StoredValue, StoredValue][] };

export function storeTime({ seconds, nanos, offsetSeconds }: Time): StoredTime {
  return [seconds, nanos, offsetSeconds];
}

export function storeLine({ origin, readAt, ...rest }: Line): StoredLine {
  return { ...rest, origin: { ...origin, zone: origin.zone.name }, readAt: storeTime(readAt) };
}

export function restoreLine({ origin, readAt, ...rest }: StoredLine): Line {
  const zone = Zone.named(origin.zone) ?? Zone.LOCAL;
  return {
    ...rest,
    origin: { ...origin, labels: stringMapOf(origin.labels), zone },
    readAt: new Time(...readAt),
  };
}

export function storeOverflow({ alerts, sources, reprocess, bucketKey }: Overflow): StoredOverflow {
  return { alerts, values: [...sources.keys()], reprocess, bucketKey };
}

export function restoreOverflow({ alerts, values, reprocess, bucketKey }: StoredOverflow): Overflow {
  return new Overflow(
    alerts,
    new Map(values.map((value, i) => [value, alerts[i]?.source as Source])),
    reprocess,
    bucketKey,
  );
}

export function storeEvent(event: Event): StoredEvent {
  const { parsed, meta, enriched, dateText, dateLayout, marshaledTime, stage } = event;
  return {
    line: storeLine(event.line),
    overflow: event.overflow && storeOverflow(event.overflow),
    parsed,
    meta,
    enriched,
    decoded: event.decoded && storeValue(event.decoded),
    dateText,
    dateLayout,
    marshaledTime,
    time: storeTime(event.time),
    stage,
  };
}

export function restoreEvent({
  line,
  overflow,
  parsed,
  meta,
  enriched,
  decoded,
  time,
  ...texts
}: StoredEvent): Event {
  return Object.assign(new Event(restoreLine(line), overflow && restoreOverflow(overflow)), texts, {
    parsed: stringMapOf(parsed),
    meta: stringMapOf(meta),
    enriched: stringMapOf(enriched),
    decoded: decoded ? (restoreValue(decoded) as ValueMap) : undefined,
    time: new Time(...time),
    passedAllStages: true,
  });
}

function storeValue(value: Value): StoredValue {
  if (typeof value === 'bigint') return { int: String(value) };
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(storeValue);
  if (value instanceof Float) return { float: String(value.value) };
  if (value instanceof StringMap) return { texts: value };
  return value instanceof Map
    ? { entries: [...value].map(([key, item]) => [storeValue(key), storeValue(item)]) }
    : null;
}

function restoreValue(stored: StoredValue): Value {
  if (typeof stored !== 'object' || stored === null) return stored;
  if (Array.isArray(stored)) return stored.map(restoreValue);
  if ('int' in stored) return BigInt(stored.int);
  if ('float' in stored) return new Float(Number(stored.float));
  if ('texts' in stored) return stringMapOf(stored.texts);
  return new Map(stored.entries.map(([key, item]) => [restoreValue(key), restoreValue(item)]));
}
