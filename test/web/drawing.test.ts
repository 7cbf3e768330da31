import { expect, test } from 'vitest';
import { levelCurve } from '../../src/web/charts/level-curve.js';
import { duration } from '../../src/web/text/formats.js';
import { allVisible } from '../../src/web/text/visible.js';

const step = (seconds, before) => ({ at: new Date(seconds * 1000).toISOString(), before, after: before + 1 });

test('a level rises at each line, leaks between them, and rests once the bucket is empty', () => {
  const { isTimed, outline } = levelCurve([step(0, 0), step(30, 0), step(35, 0.5), step(34, 1.5)], 10);
  expect(isTimed).toBe(true);
  expect(outline.join(' ')).toBe('0,0 0,1 10,0 30,0 30,1 35,0.5 35,1.5 35,1.5 35,2.5');
});

test('lines of one instant are drawn side by side', () => {
  const { isTimed, marks } = levelCurve([step(7, 0), step(7, 1), step(7.2, 2)], 10);
  expect([isTimed, marks.join(' ')]).toEqual([false, '1,1 2,2 3,3']);
});

test('unseen characters are spelled out in values and keys, at any depth', () => {
  const answer = { 'a\n': [{ text: 'é\x1b\x9b\u200b\u202e\u{e0041}', count: 1, next: null }] };
  expect(allVisible(answer)).toEqual({
    'a\\x0a': [{ text: 'é\\x1b\\x9b\\u200b\\u202e\\u{e0041}', count: 1, next: null }],
  });
});

test('a duration has two neighbouring units at most, and is never negative', () => {
  expect([-3, 59.6, 14_398, 86_460].map((seconds) => duration(seconds))).toEqual([
    '0 s',
    '1 min',
    '3 h 59 min',
    '1 d',
  ]);
});
