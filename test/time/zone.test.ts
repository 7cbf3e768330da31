import { expect, test } from 'vitest';
import { parseTime } from '../../src/time/layout-reader.js';
import { Zone } from '../../src/time/zone.js';

test.for([
  ['utc', '2024-07-01T12:00:00Z', '2024-07-01T12:00:00Z'],
  ['Local', '2024-07-01T12:00:00Z', '2024-07-01T12:00:00Z'],
  ['-03:30', '2024-07-01T12:00:00Z', '2024-07-01T08:30:00-03:30'],
  ['Asia/Kathmandu', '2024-07-01T12:00:00Z', '2024-07-01T17:45:00+05:45'],
  ['Europe/London', '2024-01-01T12:00:00Z', '2024-01-01T12:00:00Z'],
  ['Europe/Paris', '2024-03-31T00:59:59Z', '2024-03-31T01:59:59+01:00'],
  ['Europe/Paris', '2024-03-31T01:00:00Z', '2024-03-31T03:00:00+02:00'],
])('%s shows %s as %s', ([name, instant, shown]) => {
  expect(Zone.named(name).show(parseTime(instant)).toRfc3339()).toBe(shown);
});

test.for([
  ['Europe/Paris', '2024-03-31 01:59', '2024-03-31T01:59:00+01:00'],
  ['Europe/Paris', '2024-03-31 03:00', '2024-03-31T03:00:00+02:00'],
  ['Europe/Paris', '2024-10-27 02:30', '2024-10-27T02:30:00+02:00'],
  ['Europe/Paris', '2024-10-27 03:00', '2024-10-27T03:00:00+01:00'],
  ['America/New_York', '2024-11-03 01:30', '2024-11-03T01:30:00-04:00'],
])('in %s, %s is %s', ([name, reading, instant]) => {
  expect(parseTime(reading, '2006-01-02 15:04', Zone.named(name)).toRfc3339()).toBe(instant);
});

test.for(['', 'Mars/Olympus', '+25:00', 'constructor'])('%j is no zone', (name) => {
  expect(Zone.named(name)).toBeUndefined();
});
