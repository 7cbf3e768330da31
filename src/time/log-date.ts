import { daysInMonth } from './calendar.js';
import { HOUR } from './duration.js';
import { splitLayout } from './layout.js';
import { type DateFields, RFC3339, readDate, toTime } from './layout-reader.js';
import { Time } from './time.js';
import type { Zone } from './zone.js';

const CROWDSEC_LAYOUTS = [
  RFC3339,
  '02/Jan/2006:15:04:05 -0700',
  'Jan 2 15:04:05',
  'Mon Jan 2 15:04:05 2006',
  '02-Jan-2006 15:04:05 europe/paris',
  '01/02/2006 15:04:05',
  '2006-01-02 15:04:05 -0700 MST',
  '2006/01/02 15:04:05',
  '2006-01-02 15:04:05',
  '2006-01-02T15:04:05',
  '2006/01/02 15:04',
  '2006-01-02 15:04',
  '2006/01/02',
  '2006-01-02',
].map(splitLayout);

/** CrowdSec reads none of these, and dates such lines "now". The first is what journalctl writes. */
const FURTHER_LAYOUTS = [
  '2006-01-02T15:04:05Z0700',
  '2006-01-02 15:04:05Z07:00',
  '2006-01-02 15:04:05 Z07:00',
  '2006-01-02 15:04:05 Z0700',
  'Jan 2 2006 15:04:05',
  'Jan 2 15:04:05 2006',
].map(splitLayout);

const ALL_LAYOUTS = [...CROWDSEC_LAYOUTS, ...FURTHER_LAYOUTS];

/** A log written in another zone may run this far ahead of the clock without being last year's. */
const FUTURE_TOLERANCE = 14 * HOUR;
const LAST_SECOND_OF_9999 = 253_402_300_799;

/** How to date a text without a year: never in the future, or always in the current year as CrowdSec does. */
export type YearRule = 'latest-past' | 'current';

export interface DateContext {
  now: Time;
  /** For dates that state no offset. */
  zone: Zone;
  yearRule: YearRule;
  /** Whether a date that CrowdSec cannot read stays unread. */
  onlyCrowdSecLayouts?: boolean;
}

/** Tries `layout` if there is one, then the usual layouts, then Unix seconds. */
export function parseLogDate(text: string, layout: string, context: DateContext): Time | undefined {
  let fields = layout === '' ? undefined : readDate(text, splitLayout(layout));
  for (const usual of context.onlyCrowdSecLayouts ? CROWDSEC_LAYOUTS : ALL_LAYOUTS)
    fields ??= readDate(text, usual);
  if (!fields) return parseUnixSeconds(text, context.zone);
  return fields.year === 0 ? inferYear(fields, context) : toTime(fields, context.zone);
}

export function parseUnixSeconds(text: string, zone: Zone): Time | undefined {
  const seconds = Number(/^\+?(\d+)(?:\.|$)/.exec(text)?.[1]);
  return seconds > 0 && seconds <= LAST_SECOND_OF_9999 ? zone.show(new Time(seconds)) : undefined;
}

function inferYear(fields: DateFields, { now, zone, yearRule }: DateContext): Time {
  const thisYear = now.civil().year;
  if (yearRule === 'current') return toTime({ ...fields, year: thisYear }, zone);
  for (fields.year = thisYear + 1; ; fields.year--) {
    if (fields.day > daysInMonth(fields.year, fields.month)) continue;
    const time = toTime(fields, zone);
    if (time.nanosSince(now) <= FUTURE_TOLERANCE) return time;
  }
}
