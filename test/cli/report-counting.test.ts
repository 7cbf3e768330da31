import { expect, test } from 'vitest';
import { DistinctCount } from '../../src/cli/report/distinct-count.js';
import { Frequent } from '../../src/cli/report/frequent.js';
import { shapeOf } from '../../src/cli/report/line-shape.js';
import { MAX_BARS, Timeline } from '../../src/cli/report/timeline.js';

test.each([
  [
    'Dec  9 06:55:46 gate sshd[24200]: closed by 173.234.31.186 port 22',
    '‹date› gate sshd[‹n›]: closed by ‹address› port ‹n›',
  ],
  ['2024-01-02T03:04:05.678+01:00 peer 2001:db8::1 and ::1 left', '‹date› peer ‹address› and ‹address› left'],
  ['[17/May/2015:10:05:03 +0000] "GET /a?b=1 HTTP/1.1" 200', '[‹date›] ‹text› ‹n›'],
  ['id=550e8400-e29b-41d4-a716-446655440000 at 0xFF sum 9f86d081', 'id=‹hex› at ‹hex› sum ‹hex›'],
  ['{"level":"warn","took":1.5,"msg":"slow"}', '{"level":‹text›,"took":‹n›,"msg":‹text›}'],
  ['ns.example.com cannot open /var/tmp/x in std::vector', '‹host› cannot open ‹path› in std::vector'],
  ['invalid user admin [preauth]', 'invalid user ‹user› [preauth]'],
  ['a decade of facade', 'a decade of facade'],
])('the shape of %s', (line, shape) => expect(shapeOf(line)).toBe(shape));

test('a shape is short however long its line is', () => {
  for (const part of ['a.', '1:', ' "', 'f', '😀'])
    expect(shapeOf(part.repeat(500_000)).length).toBeLessThanOrEqual(201);
});

test('a key that turns frequent late is found among countless rare ones', () => {
  const frequent = new Frequent<number>(100);
  for (let i = 0; i < 50_000; i++) {
    frequent.add(`rare ${i}`, () => 0);
    if (i % 10 === 0) frequent.add('steady', () => 0);
    if (i >= 40_000 && i % 5 === 0) frequent.add('late', () => 0);
  }
  expect(frequent.size).toBeLessThanOrEqual(100);
  expect(frequent.isExact).toBe(false);
  expect(frequent.top(2)).toMatchObject([
    { key: 'steady', count: 5000, missed: 0 },
    { key: 'late', count: 2000 },
  ]);
});

test('distinct keys are counted exactly while few, and closely when many', () => {
  const distinct = new DistinctCount();
  const addUpTo = (count: number): void => {
    for (let i = 0; i < count; i++) distinct.add(`10.${i >> 16}.${(i >> 8) & 255}.${i & 255}`);
  };
  addUpTo(5000);
  expect([distinct.value, distinct.isExact]).toEqual([5000, true]);
  addUpTo(300_000);
  expect(distinct.isExact).toBe(false);
  expect(Math.abs(distinct.value / 300_000 - 1)).toBeLessThan(0.01);
});

test('a timeline loses nothing as its bins widen, and sets a stray date aside', () => {
  const timeline = new Timeline();
  timeline.addLine(0);
  for (let i = 0; i < 100_000; i++) {
    timeline.addLine(1_700_000_000 + i * 7);
    if (i % 100 === 0) timeline.addAlert(1_700_000_000 + i * 7, 'bf');
  }
  const { bins, width, strays } = timeline.bars();
  expect([width, strays]).toEqual([3 * 3600, 1]);
  expect(bins.length).toBeLessThanOrEqual(MAX_BARS);
  expect(bins.reduce((sum, { lines }) => sum + lines, 0)).toBe(100_000);
  expect(bins.reduce((sum, { alerts }) => sum + (alerts.get('bf') ?? 0), 0)).toBe(1000);
  expect(new Timeline().bars().bins).toEqual([]);
});
