import type { Clock } from '../../time/clock.js';
import { Duration } from '../../time/duration.js';
import { parseUnixSeconds } from '../../time/log-date.js';
import { Time } from '../../time/time.js';
import { Zone } from '../../time/zone.js';
import { mean, median } from '../builtins/numbers.js';
import { DURATION, TIME } from '../runtime/time-types.js';
import { type Callable, type Functions, fn, listOf, STRING } from '../types.js';
import { fail } from '../values.js';

function interval(summarise: (gaps: number[]) => number): Callable {
  return fn([listOf(TIME)], DURATION, (times) => {
    if (times.length < 2) fail('an interval needs at least 2 times');
    const sorted = times.toSorted((a, b) => a.nanosSince(b));
    const gaps = sorted.slice(1).map((time, i) => time.nanosSince(sorted[i] as Time));
    return new Duration(Math.trunc(summarise(gaps)));
  });
}

export function timeHelpers(clock: Clock): Functions {
  return {
    MedianInterval: interval(median),
    AverageInterval: interval(mean),
    TimeNow: fn([], STRING, () => new Time(clock.now().seconds).toRfc3339()),
    ParseUnix: fn([STRING], STRING, (text) => parseUnixSeconds(text, Zone.LOCAL)?.toRfc3339() ?? ''),
  };
}
