import { TIME } from '../../expr/runtime/time-types.js';
import { ANY, type Functions, fn, STRING } from '../../expr/types.js';
import { fail, isInt, type Value } from '../../expr/values.js';
import type { Clock } from '../../time/clock.js';
import { Duration, HOUR, MINUTE, SECOND } from '../../time/duration.js';
import { parseTime } from '../../time/layout-reader.js';
import { formatTime } from '../../time/layout-writer.js';
import { Time } from '../../time/time.js';
import { Zone } from '../../time/zone.js';
import { spend } from '../limits.js';
import { decimalInteger } from './conversions.js';

const DAY = 24 * HOUR;
const ROUGH_UNITS = Object.entries({ y: 365 * DAY, mo: 30 * DAY, d: DAY, h: HOUR, m: MINUTE, s: SECOND });
/** Looking up a zone is slow. */
const STEPS_TO_FORMAT = 100;
const HTML_DATE = '2006-01-02';

function roughText(nanos: number): string {
  const [unit, size] = ROUGH_UNITS.find(([, size]) => Math.abs(nanos) > size) ?? ['s', Infinity];
  return `${Math.floor(Math.abs(nanos) / size)}${unit}`;
}

function secondsText(value: Value): string {
  const seconds = typeof value === 'string' ? decimalInteger(value) : value;
  return String(new Duration(isInt(seconds) ? Number(seconds) * SECOND : 0));
}

export function dateFunctions(clock: Clock): Functions {
  /** As in sprig, anything but a time or a count of seconds means now, even a date in a string. */
  const timeOf = (value: Value): Time => {
    if (value instanceof Time) return value;
    return isInt(value) ? new Time(Number(value)) : clock.now();
  };
  const format = (layout: string, value: Value, zone = 'Local'): string => {
    spend(STEPS_TO_FORMAT);
    return formatTime((Zone.named(zone) ?? Zone.UTC).show(timeOf(value)), layout);
  };
  const nanosOf = (value: Value): number => {
    if (typeof value === 'string') return Duration.parse(value)?.nanos ?? 0;
    if (value instanceof Time) return clock.now().nanosSince(value);
    return isInt(value) ? Number(value) : 0;
  };
  return {
    now: fn([], TIME, () => Zone.LOCAL.show(clock.now())),
    date: fn([STRING, ANY], STRING, format),
    dateInZone: fn([STRING, ANY, STRING], STRING, format),
    htmlDate: fn([ANY], STRING, (value) => format(HTML_DATE, value)),
    htmlDateInZone: fn([ANY, STRING], STRING, (value, zone) => format(HTML_DATE, value, zone)),
    toDate: fn([STRING, STRING], TIME, (layout, text) => parseTime(text, layout, Zone.LOCAL) ?? Time.ZERO),
    mustToDate: fn(
      [STRING, STRING],
      TIME,
      (layout, text) => parseTime(text, layout, Zone.LOCAL) ?? fail(`the text is not a date like ${layout}`),
    ),
    dateModify: fn([STRING, TIME], TIME, (change, time) =>
      time.plus(Duration.parse(change) ?? new Duration(0)),
    ),
    mustDateModify: fn([STRING, TIME], TIME, (change, time) =>
      time.plus(Duration.parse(change) ?? fail('the text is not a duration')),
    ),
    unixEpoch: fn([TIME], STRING, (time) => String(time.seconds)),
    ago: fn([ANY], STRING, (value) => secondsText(Math.round(clock.now().since(timeOf(value)).seconds))),
    duration: fn([ANY], STRING, secondsText),
    durationRound: fn([ANY], STRING, (value) => roughText(nanosOf(value))),
  };
}
