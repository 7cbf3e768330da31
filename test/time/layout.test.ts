import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseTime, RFC3339 } from '../../src/time/layout-reader.js';
import { formatTime } from '../../src/time/layout-writer.js';
import { Time } from '../../src/time/time.js';

test.for([
  ['Monday January 2 2006', 'Monday February 5 2024'],
  ['Mon Jan _2 06 01/02 1', 'Mon Feb  5 24 02/05 2'],
  ['002 __2 _2006', '036  36 _2024'],
  ['15 3 03 4 04 5 05 PM pm', '00 12 12 7 07 8 08 AM am'],
  ['05.000 05,999999 05.9', '08.012 08,012 08'],
  ['Z07:00 -0700 -07 -07:00:00 Z070000 MST', '-03:30 -0330 -03 -03:30:00 -033000 -0330'],
  ['Month Janet', 'Month Janet'],
])('writes %s', ([layout, text]) => {
  expect(formatTime(parseTime('2024-02-05T00:07:08.012-03:30'), layout)).toBe(text);
});

test.for([
  [RFC3339, '2024-02-29T01:02:03,1234567891+05:30', '2024-02-29T01:02:03.123456789+05:30'],
  ['Jan _2 2006', 'fEB  5 2024', '2024-02-05T00:00:00Z'],
  ['060102', '690101', '1969-01-01T00:00:00Z'],
  ['060102', '680101', '2068-01-01T00:00:00Z'],
  ['2006 3:04PM', '2024 12:30AM', '2024-01-01T00:30:00Z'],
  ['2006 3:04 pm', '2024 1:30 pm', '2024-01-01T13:30:00Z'],
  ['2006 002', '2024 366', '2024-12-31T00:00:00Z'],
  ['2006 15 MST', '2024 10 GMT+2', '2024-01-01T10:00:00+02:00'],
  ['2006 15 MST', '2024 10 CEST', '2024-01-01T10:00:00Z'],
  ['2006 15 -0700 MST', '2024 10 +0100 UTC', '2024-01-01T10:00:00+01:00'],
])('reads %s in %s', ([layout, text, expected]) =>
  expect(parseTime(text, layout)?.toRfc3339()).toBe(expected),
);

test.for([
  ['2006-01-02', '2023-02-29'],
  ['2006-01-02', '1900-02-29'],
  ['2006-01-02', '2024-13-01'],
  ['2006-01-02', '2024-1-01'],
  ['2006-01-02', '2024-01-01 '],
  ['2006 002', '2023 366'],
  ['15:04', '24:00'],
  ['05.000', '01.12'],
  ['15 -0700', '10 Z'],
  [RFC3339, '2024-01-01T00:00:00'],
  [RFC3339, ''],
])('%s refuses %j', ([layout, text]) => expect(parseTime(text, layout)).toBeUndefined());

test('reads back what it writes', () => {
  const time = fc
    .tuple(fc.integer({ min: -6e10, max: 25e10 }), fc.nat(999_999_999), fc.integer({ min: -48, max: 56 }))
    .map(([seconds, nanos, quarters]) => new Time(seconds, nanos, quarters * 900));
  const layouts = ['2006-01-02T15:04:05.999999999Z07:00', 'Monday January _2 2006 3:4:5.000000000 PM -0700'];
  fc.assert(
    fc.property(time, fc.constantFrom(...layouts), (original, layout) => {
      expect(parseTime(formatTime(original, layout), layout)).toEqual(original);
    }),
    { seed: 1, numRuns: 500 },
  );
});
