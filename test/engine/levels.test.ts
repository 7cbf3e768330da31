import fc from 'fast-check';
import { expect, it } from 'vitest';
import { levelsOf } from '../../src/engine/why/levels.js';

const linesAt = (seconds) => seconds.map((at) => ({ text: '', source: '', at: at * 1000 }));
const stepsOf = (alert) => levelsOf(alert).map(({ before, after }) => [before, after]);

it('follows a leaky bucket up to its overflow', () => {
  const evidence = { rule: '', level: 2.5, lines: linesAt([0, 5, 10]) };
  expect(stepsOf({ evidence, events_count: 3, capacity: 2, leakspeed: '20s' })).toEqual([
    [0, 1],
    [0.75, 1.75],
    [1.5, 2.5],
  ]);
});

it('gives the same for the last lines alone, if the bucket never ran empty', () => {
  const gaps = fc.array(fc.integer({ min: 0, max: 9 }), { minLength: 3, maxLength: 30 });
  fc.assert(
    fc.property(gaps, fc.nat(), (seconds, cut) => {
      const lines = linesAt(seconds.map((_, i) => seconds.slice(0, i + 1).reduce((a, b) => a + b)));
      const alert = { events_count: lines.length, capacity: 30, leakspeed: '10s' };
      const whole = stepsOf({ ...alert, evidence: { level: 0, lines } });
      const from = cut % lines.length;
      expect(stepsOf({ ...alert, evidence: { level: whole.at(-1)[1], lines: lines.slice(from) } })).toEqual(
        whole.slice(from),
      );
    }),
    { seed: 11 },
  );
});

it('only counts for a bucket that does not leak, and has nothing without evidence', () => {
  const alert = { events_count: 7, capacity: -1, leakspeed: '10s' };
  expect(stepsOf({ ...alert, evidence: { lines: linesAt([0, 100]) } })).toEqual([
    [5, 6],
    [6, 7],
  ]);
  expect(stepsOf(alert)).toEqual([]);
});
