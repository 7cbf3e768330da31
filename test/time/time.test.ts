import { expect, test } from 'vitest';
import { Duration } from '../../src/time/duration.js';
import { Time } from '../../src/time/time.js';

test.for([
  [Time.ZERO, '0001-01-01T00:00:00Z'],
  [Time.ofMillis(-1), '1969-12-31T23:59:59.999Z'],
  [new Time(0, 1, -12_600), '1969-12-31T20:30:00.000000001-03:30'],
  [new Time(0, 6e8).plus(Duration.ofMillis(1500)), '1970-01-01T00:00:02.1Z'],
  [new Time(1).plus(new Duration(-1)), '1970-01-01T00:00:00.999999999Z'],
])('is written in RFC 3339, case %#', ([time, text]) => expect(time.toRfc3339()).toBe(text));

test('keeps nanoseconds that a double of the whole instant would lose', () => {
  expect(new Time(1_700_000_000, 1).since(new Time(1_700_000_000, 2, 3600)).nanos).toBe(-1);
});
