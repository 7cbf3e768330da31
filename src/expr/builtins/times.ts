import type { Clock } from '../../time/clock.js';
import { Duration } from '../../time/duration.js';
import { parseTime, RFC3339 } from '../../time/layout-reader.js';
import type { Time } from '../../time/time.js';
import { Zone } from '../../time/zone.js';
import { DURATION, TIME, ZONE } from '../runtime/time-types.js';
import { type Functions, fn, optional, STRING } from '../types.js';
import { fail } from '../values.js';

const DATE_LAYOUTS = [
  RFC3339,
  '2006-01-02',
  '15:04:05',
  '2006-01-02 15:04:05',
  '02 Jan 06 15:04 MST',
  'Monday, 02-Jan-06 15:04:05 MST',
  'Mon, 02 Jan 2006 15:04:05 MST',
];

function zoneNamed(name: string): Zone {
  return Zone.named(name) ?? fail(`unknown time zone ${name}`);
}

function date(text: string, layout: string | undefined, zoneName: string | undefined): Time {
  for (const candidate of layout === undefined ? DATE_LAYOUTS : [layout]) {
    const time = parseTime(text, candidate, zoneNamed(zoneName ?? 'UTC'));
    if (time) return time;
  }
  return fail('the text is not a date');
}

export function timeBuiltins(clock: Clock): Functions {
  return {
    now: fn([], TIME, () => Zone.LOCAL.show(clock.now())),
    date: fn([STRING, optional(STRING), optional(STRING)], TIME, date),
    duration: fn([STRING], DURATION, (text) => Duration.parse(text) ?? fail('the text is not a duration')),
    timezone: fn([STRING], ZONE, zoneNamed),
  };
}
