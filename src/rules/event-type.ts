import { TIME } from '../expr/runtime/time-types.js';
import {
  BOOL,
  INT,
  listOf,
  MAP,
  mapOf,
  nullable,
  STRING,
  STRING_MAP,
  STRINGS,
  Struct,
} from '../expr/types.js';
import { pairValue } from '../model/alert.js';
import type { Line } from '../model/line.js';
import { ALERT, AlertView, SOURCE, SourceView } from './alert-types.js';
import { APPSEC, matchesOf, NO_APPSEC_MATCHES } from './appsec-type.js';
import { Event, Overflow } from './event.js';

class LineView {
  constructor(readonly of: Line) {}
}

const LINE = new Struct('line', LineView)
  .field('Raw', STRING, ({ of }) => of.text)
  .field('Src', STRING, ({ of }) => of.origin.name)
  .field('Time', TIME, ({ of }) => of.readAt)
  .field('Labels', STRING_MAP, ({ of }) => of.origin.labels)
  .field('Process', BOOL, () => true)
  .field('Module', STRING, ({ of }) => of.origin.module);

const SOURCES = mapOf(SOURCE, () => new SourceView({ scope: '', value: '' }));
const NO_OVERFLOW = new Overflow([], new Map(), false, '');

export const OVERFLOW: Struct<Overflow> = new Struct('overflow', Overflow)
  .field('Mapkey', STRING, (overflow) => overflow.bucketKey)
  .field('BucketId', STRING, (overflow) => overflow.bucketKey)
  .field('Whitelisted', BOOL, (overflow) => overflow.whitelisted)
  .field('Reprocess', BOOL, (overflow) => overflow.reprocess)
  .field(
    'Sources',
    SOURCES,
    ({ sources }) => new Map([...sources].map(([value, of]) => [value, new SourceView(of)])),
  )
  .field('Alert', nullable(ALERT), ({ alerts: [first] }) => (first ? new AlertView(first) : null))
  .field('APIAlerts', listOf(ALERT), ({ alerts }) => alerts.map((alert) => new AlertView(alert)))
  .method('GetSources', [], STRINGS, ({ sources }) => [...sources.keys()]);

function metaOf(event: Event, key: string): string {
  if (!event.overflow) return event.meta[key] ?? '';
  return event.overflow.alerts[0]?.events.map(({ meta }) => pairValue(meta, key)).find(Boolean) ?? '';
}

export const EVENT: Struct<Event> = new Struct('event', Event)
  .field('Type', INT, (event) => (event.overflow ? 1 : 0))
  .field('ExpectMode', INT, (event) => (event.line.isBacklog ? 1 : 0))
  .field('Whitelisted', BOOL, (event) => event.whitelistReason !== undefined)
  .field('WhitelistReason', STRING, (event) => event.whitelistReason ?? '')
  .field('Stage', STRING, (event) => event.stage)
  .field('Line', LINE, (event) => new LineView(event.line))
  .field('Parsed', STRING_MAP, (event) => event.parsed)
  .field('Enriched', STRING_MAP, (event) => event.enriched)
  .field('Unmarshaled', MAP, (event) => event.unmarshaled)
  .field('Overflow', OVERFLOW, (event) => event.overflow ?? NO_OVERFLOW)
  .field('Time', TIME, (event) => event.time)
  .field('StrTime', STRING, (event) => event.dateText)
  .field('StrTimeFormat', STRING, (event) => event.dateLayout)
  .field('MarshaledTime', STRING, (event) => event.marshaledTime)
  .field('Process', BOOL, (event) => event.passedAllStages)
  .field('Appsec', APPSEC, ({ line }) =>
    line.interruption ? matchesOf(line.interruption) : NO_APPSEC_MATCHES,
  )
  .field('Meta', STRING_MAP, (event) => event.meta)
  .method('GetType', [], STRING, (event) => (event.overflow ? 'overflow' : 'log'))
  .method('GetMeta', [STRING], STRING, metaOf)
  .method('SetMeta', [STRING, STRING], BOOL, (event, key, value) => {
    event.meta[key] = value;
    return true;
  })
  .method('SetParsed', [STRING, STRING], BOOL, (event, key, value) => {
    event.parsed[key] = value;
    return true;
  });

/** Whether an expression names a helper that changes the event it runs on. */
export function mayChangeEvent(source: string): boolean {
  return /SetMeta|SetParsed|UnmarshalJSON|ParseKV/.test(source);
}
