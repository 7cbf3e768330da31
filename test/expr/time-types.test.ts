import { describe } from 'vitest';
import { fails, float, gives } from './evaluation.js';

const T = 'let t = date("2024-03-09T23:45:06.25-05:00");';

describe('times', () => {
  gives([
    [
      `${T} [t.Year(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), t.YearDay()]`,
      [2024, 9, 23, 45, 6, 25e7, 69],
    ],
    [
      `${T} [t.Weekday().String(), t.UTC().Weekday().String(), string(t.Month())]`,
      ['Saturday', 'Sunday', 'March'],
    ],
    [`${T} [t.Weekday() == 6, t.Weekday() in [0, 6], t.Month() < 4, int(t.Month())]`, [true, true, true, 3]],
    [
      `${T} [t.Unix(), t.UnixMilli(), t.UnixMicro(), t.UnixNano()]`,
      [1710045906, 1710045906250, 1710045906250000, 1710045906250000000n],
    ],
    [
      `${T} [t.String(), t.Local().Format("Jan _2 15:04"), toJSON(t)]`,
      ['2024-03-09 23:45:06.25 -0500 -0500', 'Mar 10 04:45', '"2024-03-09T23:45:06.25-05:00"'],
    ],
    [`${T} t.In(timezone("Asia/Kolkata")).Format("15:04 -07:00")`, '10:15 +05:30'],
    [
      `${T} [t == t.UTC(), t.Equal(t.UTC()), t.After(now()), t.Before(now()), t.Compare(now()), t > now()]`,
      [true, true, true, false, 1, true],
    ],
    [`${T} [string(t - now()), string(now().Sub(t))]`, ['15h40m0s', '-15h40m0s']],
    [
      `${T} let h = duration("1h"); [(t + h).Hour(), (h + t).Hour(), (t - h).Hour(), t.Add(-h).Hour()]`,
      [0, 0, 22, 22],
    ],
    [
      `${T} let h = duration("1h"); [t.Truncate(h).Format("15:04"), t.Round(h).Format("15:04")]`,
      ['23:00', '00:00'],
    ],
    ['date("2023-01-31").AddDate(1, 1, 0).Format("2006-01-02")', '2024-03-02'],
    ['[date("0001-01-01").IsZero(), now().IsZero()]', [true, false]],
    ['date("01/07/24 12", "02/01/06 15", "Europe/Paris").UTC().Hour()', 10],
    ['[date("02 Jan 06 15:04 UTC").Year(), date("10:20:30").Minute(), now().Hour()]', [2006, 20, 13]],
  ]);
  fails([
    ['date("soon")', 'not a date'],
    ['timezone("Mars/Olympus")', 'unknown time zone'],
    ['first(filter([now()], false)).Hour()', 'nil'],
    ['first(map(1..0, now())).Hour()', 'cannot read Hour of nil'],
  ]);
});

describe('durations', () => {
  gives([
    ['let d = duration("1h30m"); [d.Hours(), d.Minutes(), d.Seconds()]', [1.5, 90, 5400].map(float)],
    [
      'let d = duration("1.5ms"); [d.Milliseconds(), d.Microseconds(), d.Nanoseconds()]',
      [1, 1500, 1_500_000],
    ],
    [
      'let m = duration("1m"); string([m * 2, 0.5 * m, m + m, m - m, -m, (-m).Abs()])',
      '[2m0s 30s 2m0s 0s -1m0s 1m0s]',
    ],
    [
      'let m = duration("1m"); string([duration("-90s").Round(m), duration("119s").Truncate(m)])',
      '[-2m0s 1m0s]',
    ],
    ['[duration("60s") == duration("1m"), duration("1s") >= duration("1m")]', [true, false]],
    ['string(-[duration("1s")][0])', '-1s'],
  ]);
  fails([['duration("1d")', 'not a duration']]);
});
