import { expect, test } from 'vitest';
import { parseTime } from '../../src/time/layout-reader.js';
import { parseLogDate } from '../../src/time/log-date.js';
import { Zone } from '../../src/time/zone.js';

function read(
  text,
  { layout = '', now = '2025-06-15T12:00:00Z', zone = 'UTC', yearRule = 'latest-past' } = {},
) {
  return parseLogDate(text, layout, { now: parseTime(now), zone: Zone.named(zone), yearRule })?.toRfc3339();
}

test.for([
  ['2024-03-04T05:06:07.5+01:00', '2024-03-04T05:06:07.5+01:00'],
  ['2024-03-04T05:06:07+0100', '2024-03-04T05:06:07+01:00'],
  ['04/Mar/2024:05:06:07 -0800', '2024-03-04T05:06:07-08:00'],
  ['Mar  4 05:06:07', '2025-03-04T05:06:07Z'],
  ['Mon Mar 04 05:06:07.123456 2024', '2024-03-04T05:06:07.123456Z'],
  ['03/04/2024 05:06:07', '2024-03-04T05:06:07Z'],
  ['2024-03-04 05:06:07,25', '2024-03-04T05:06:07.25Z'],
  ['2024-03-04 05:06:07.25 +0100 CET', '2024-03-04T05:06:07.25+01:00'],
  ['2024/03/04 05:06', '2024-03-04T05:06:00Z'],
  ['1700000000.5', '2023-11-14T22:13:20Z'],
  ...['', 'yesterday', '0', '1700000000000', 'Feb 30 00:00:00'].map((text) => [text, undefined]),
])('%j is %s', ([text, expected]) => expect(read(text)).toBe(expected));

test('tries the given layout before the usual ones', () => {
  const layout = '02/01/2006 15:04:05';
  expect(read('03/04/2024 05:06:07', { layout })).toBe('2024-04-03T05:06:07Z');
  expect(read('2024-03-04', { layout })).toBe('2024-03-04T00:00:00Z');
});

test('uses the zone only for a date without an offset', () => {
  expect(read('2024-07-01 12:00:00', { zone: 'Europe/Paris' })).toBe('2024-07-01T12:00:00+02:00');
  expect(read('2024-07-01T12:00:00Z', { zone: 'Europe/Paris' })).toBe('2024-07-01T12:00:00Z');
});

test.for([
  ['Dec 31 23:59:59', '2025-01-01T00:00:05Z', 'latest-past', '2024'],
  ['Dec 31 23:59:59', '2025-01-01T00:00:05Z', 'current', '2025'],
  ['Jan 1 00:00:05', '2024-12-31T23:00:00Z', 'latest-past', '2025'],
  ['Jun 16 02:00:00', '2025-06-15T12:00:00Z', 'latest-past', '2025'],
  ['Jun 16 02:00:01', '2025-06-15T12:00:00Z', 'latest-past', '2024'],
  ['Feb 29 12:00:00', '2027-06-15T12:00:00Z', 'latest-past', '2024'],
])('%s, read at %s by the rule %s, is in %s', ([text, now, yearRule, year]) => {
  expect(read(text, { now, yearRule }).slice(0, 4)).toBe(year);
});
