import { dayOfYear, MONTH_NAMES, WEEKDAY_NAMES } from '../../time/calendar.js';
import { Duration, HOUR, MINUTE, SECOND } from '../../time/duration.js';
import { formatTime } from '../../time/layout-writer.js';
import { Time } from '../../time/time.js';
import { Zone } from '../../time/zone.js';
import { BOOL, FLOAT, INT, INT64, STRING, Struct } from '../types.js';
import { type Int, intOf, NamedInt } from '../values.js';

export const TIME: Struct<Time> = new Struct('time', Time);
export const DURATION: Struct<Duration> = new Struct('duration', Duration);
export const ZONE: Struct<Zone> = new Struct<Zone>('timezone', Zone as never);
export const NAMED_INT: Struct<NamedInt> = new Struct('named int', NamedInt);

ZONE.method('String', [], STRING, (zone) => zone.name);
NAMED_INT.method('String', [], STRING, (named) => named.name);

const unixNanos = (time: Time): bigint => BigInt(time.seconds) * BigInt(SECOND) + BigInt(time.nanos);
const wholeUnits = (duration: Duration, unit: number): Int =>
  intOf(BigInt(Math.trunc(duration.nanos / unit)));

/** Go rounds times to multiples counted from its zero time. */
function roundTime(time: Time, step: Duration, bias: number): Time {
  if (step.nanos < 1) return time;
  const over = Number((unixNanos(time) - unixNanos(Time.ZERO)) % BigInt(step.nanos));
  return time.plus(new Duration(over + bias >= step.nanos ? step.nanos - over : -over));
}

function roundDuration({ nanos }: Duration, step: Duration, round: (steps: number) => number): Duration {
  return new Duration(
    step.nanos > 0 ? Math.sign(nanos) * round(Math.abs(nanos) / step.nanos) * step.nanos : nanos,
  );
}

DURATION.method('Hours', [], FLOAT, (duration) => duration.nanos / HOUR)
  .method('Minutes', [], FLOAT, (duration) => duration.nanos / MINUTE)
  .method('Seconds', [], FLOAT, (duration) => duration.seconds)
  .method('Milliseconds', [], INT64, (duration) => wholeUnits(duration, 1e6))
  .method('Microseconds', [], INT64, (duration) => wholeUnits(duration, 1e3))
  .method('Nanoseconds', [], INT64, (duration) => wholeUnits(duration, 1))
  .method('Abs', [], DURATION, (duration) => new Duration(Math.abs(duration.nanos)))
  .method('Round', [DURATION], DURATION, (duration, step) => roundDuration(duration, step, Math.round))
  .method('Truncate', [DURATION], DURATION, (duration, step) => roundDuration(duration, step, Math.floor))
  .method('String', [], STRING, String);

TIME.method('Year', [], INT, (time) => time.civil().year)
  .method(
    'Month',
    [],
    NAMED_INT,
    (time) => new NamedInt(time.civil().month, MONTH_NAMES[time.civil().month - 1] ?? ''),
  )
  .method(
    'Weekday',
    [],
    NAMED_INT,
    (time) => new NamedInt(time.civil().weekday, WEEKDAY_NAMES[time.civil().weekday] ?? ''),
  )
  .method('YearDay', [], INT, (time) => dayOfYear(time.civil()))
  .method('Day', [], INT, (time) => time.civil().day)
  .method('Hour', [], INT, (time) => time.civil().hour)
  .method('Minute', [], INT, (time) => time.civil().minute)
  .method('Second', [], INT, (time) => time.civil().second)
  .method('Nanosecond', [], INT, (time) => time.nanos)
  .method('Unix', [], INT, (time) => time.seconds)
  .method('UnixMilli', [], INT, (time) => time.millis)
  .method('UnixMicro', [], INT64, (time) => intOf(unixNanos(time) / 1000n))
  .method('UnixNano', [], INT64, (time) => intOf(unixNanos(time)))
  .method('UTC', [], TIME, (time) => time.withOffset(0))
  .method('Local', [], TIME, (time) => Zone.LOCAL.show(time))
  .method('In', [ZONE], TIME, (time, zone) => zone.show(time))
  .method('Format', [STRING], STRING, formatTime)
  .method('String', [], STRING, String)
  .method('Add', [DURATION], TIME, (time, duration) => time.plus(duration))
  .method('AddDate', [INT, INT, INT], TIME, (time, years, months, days) => {
    const civil = time.civil();
    const moved = { ...civil, year: civil.year + years, month: civil.month + months, day: civil.day + days };
    return Time.ofCivil(moved, time.nanos, time.offsetSeconds);
  })
  .method('Sub', [TIME], DURATION, (time, other) => time.since(other))
  .method('Before', [TIME], BOOL, (time, other) => time.nanosSince(other) < 0)
  .method('After', [TIME], BOOL, (time, other) => time.nanosSince(other) > 0)
  .method('Equal', [TIME], BOOL, (time, other) => time.nanosSince(other) === 0)
  .method('Compare', [TIME], INT, (time, other) => Math.sign(time.nanosSince(other)))
  .method('IsZero', [], BOOL, (time) => time.nanosSince(Time.ZERO) === 0)
  .method('Truncate', [DURATION], TIME, (time, step) => roundTime(time, step, 0))
  .method('Round', [DURATION], TIME, (time, step) => roundTime(time, step, step.nanos / 2));
