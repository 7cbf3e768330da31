import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_QUEUE_LENGTH } from '../../src/scenarios/scenario.js';
import { type RuleRig, scenarioRig, secondsIn } from '../support/rule-rig.js';

const A = 'source_ip=192.0.2.1';
const B = 'source_ip=192.0.2.2';
const leaky = (capacity: number, keys = ''): string =>
  `type: leaky\ncapacity: ${capacity}\nleakspeed: 10s\ngroupby: evt.Meta.source_ip\n${keys}`;
const counts = (rig: RuleRig): number[] => rig.alerts.map(({ eventsCount }) => eventsCount);

describe('leaky', () => {
  test.for<[string, number[], number[]]>([
    ['holds its capacity', [0, 0], []],
    ['overflows on one more, and starts afresh', [0, 0, 0, 0, 0, 0, 0], [3, 3]],
    ['has no room a moment before the leak', [0, 0, 9.999], [3]],
    ['has room at the leak', [0, 0, 10], []],
    ['keeps counting while it is refilled', [0, 30, 30, 30], [4]],
    ['is forgotten after its lifetime', [0, 31, 31, 31], [3]],
    ['credits the gap again after an older event', [20, 0, 20, 20], []],
  ])('%s', async ([, times, expected]) => {
    const rig = scenarioRig(leaky(2));
    await rig.pour(A, ...times);
    expect(counts(rig)).toEqual(expected);
  });

  test('first overflows where some run of events outpaces capacity and leak', async () => {
    const gaps = fc.array(fc.integer({ min: 0, max: 12 }), { minLength: 1, maxLength: 25 });
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 5 }), gaps, async (capacity, seconds) => {
      const times = seconds.map((_, i) => seconds.slice(0, i + 1).reduce((sum, gap) => sum + gap));
      const expected = times.find((end, j) =>
        times.slice(0, j).some((start, i) => (j - i + 1 - capacity) * 10 > end - start),
      );
      const rig = scenarioRig(leaky(capacity));
      await rig.pour(A, ...times);
      expect(rig.alerts[0]?.stopAt).toBe(
        expected === undefined ? undefined : secondsIn(expected).toRfc3339(),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test('has a bucket for each group', async () => {
    const rig = scenarioRig(leaky(1));
    for (const text of [A, B, B]) await rig.pour(text, 0);
    expect(rig.alerts.map(({ source }) => source.value)).toEqual(['192.0.2.2']);
  });
});

test('a trigger fires on each event, dated or not, whatever its other keys say', async () => {
  const rig = scenarioRig(
    "type: trigger\ndistinct: evt.Meta.source_ip\ncancel_on: 'true'\ncondition: 'false'",
  );
  await rig.pour(A, 0, undefined);
  expect(counts(rig)).toEqual([1, 1]);
});

describe('counter', () => {
  const keys = 'type: counter\ncapacity: -1\nduration: 1m\ngroupby: evt.Meta.source_ip';

  test('fires when any line shows that its duration is over', async () => {
    const rig = scenarioRig(keys);
    await rig.pour(A, 0, 30, 59);
    expect(rig.alerts).toEqual([]);
    await rig.pour(B, 500);
    expect(rig.alerts).toMatchObject([{ eventsCount: 3, stopAt: secondsIn(60).toRfc3339() }]);
    rig.detector.advance(secondsIn(560), false);
    expect(counts(rig)).toEqual([3, 1]);
  });

  test('counts more events than it keeps', async () => {
    const rig = scenarioRig(keys);
    await rig.pour(A, ...Array(MAX_QUEUE_LENGTH + 1).fill(0), 60);
    expect([counts(rig), rig.alerts[0]?.events.length]).toEqual([[MAX_QUEUE_LENGTH + 1], MAX_QUEUE_LENGTH]);
  });

  test('a duration gives a leaky bucket the same deadline', async () => {
    const rig = scenarioRig(leaky(5, 'duration: 15s'));
    await rig.pour(A, 0, 10, 20);
    expect(counts(rig)).toEqual([2]);
  });
});

test.for<[string, number[], number[]]>([
  ['overflows when its condition holds', [0, 10, 20], [3]],
  ['sees the times of the bucket', [0, 1, 2], []],
  ['expires when idle for its leakspeed', [0, 10, 21], []],
])('a conditional bucket %s', async ([, times, expected]) => {
  const rig = scenarioRig(`type: conditional\ncapacity: -1\nleakspeed: 10s
condition: len(queue.Queue) > 2 && leaky.Last_ts - leaky.First_ts > duration('5s')`);
  await rig.pour(A, ...times);
  expect(counts(rig)).toEqual(expected);
});

test.for([true, false])('bayesian evidence lasts only with a guillotine: %s', async (guillotine) => {
  // Both true: 0.988. One true: 0.5.
  const evidence = (key: string): string =>
    `condition: evt.Meta.${key} == '1', prob_given_evil: 0.9, prob_given_benign: 0.1`;
  const rig =
    scenarioRig(`type: bayesian\ncapacity: -1\nleakspeed: 1m\nbayesian_prior: 0.5\nbayesian_threshold: 0.98
bayesian_conditions: [{${evidence('a')}, guillotine: ${guillotine}}, {${evidence('b')}}]`);
  for (const pairs of ['a=1', 'b=1', 'a=1 b=1']) await rig.pour(`${A} ${pairs}`, 0);
  expect(counts(rig)).toEqual(guillotine ? [2, 1] : [3]);
});

describe('keys', () => {
  test('distinct counts a value once, and a repeat does not keep the bucket alive', async () => {
    const rig = scenarioRig(leaky(1, 'distinct: evt.Meta.user'));
    await rig.pour(`${A} user=a`, 0, 0, 20);
    await rig.pour(`${A} user=b`, 21);
    await rig.pour(`${A} user=a`, 21);
    expect(rig.alerts).toMatchObject([{ eventsCount: 2, startAt: secondsIn(21).toRfc3339() }]);
  });

  test('cancel_on empties the bucket', async () => {
    const rig = scenarioRig(leaky(1, "cancel_on: evt.Meta.ok == '1'"));
    for (const text of [A, `${A} ok=1`, A]) await rig.pour(text, 0);
    expect(rig.alerts).toEqual([]);
    await rig.pour(A, 0);
    expect(counts(rig)).toEqual([2]);
  });

  test('cache_size keeps the newest events, and one more', async () => {
    const rig = scenarioRig(leaky(4, 'cache_size: 1'));
    for (const n of [1, 2, 3, 4, 5]) await rig.pour(`${A} n=${n}`, 0);
    expect(counts(rig)).toEqual([5]);
    expect(rig.alerts[0]?.events.map(({ meta }) => meta[0]?.value)).toEqual(['4', '5']);
  });

  test('blackhole silences one group, and is not extended by what it swallows', async () => {
    const rig = scenarioRig('type: trigger\ngroupby: evt.Meta.source_ip\nblackhole: 1m');
    await rig.pour(A, 0, 59);
    await rig.pour(B, 59);
    await rig.pour(A, 60);
    expect(rig.alerts.map(({ source }) => source.value.at(-1))).toEqual(['1', '2', '1']);
  });

  test('an overflow that overflow_filter discards arms no blackhole', async () => {
    const rig = scenarioRig(`type: trigger\nblackhole: 1m
overflow_filter: queue.Queue[0].Meta.user == 'root' && signal.Alert.GetScope() == 'Ip'`);
    await rig.pour(B, 0);
    await rig.pour(`${A} user=root`, 0);
    expect(rig.alerts.map(({ source }) => source.value)).toEqual(['192.0.2.1']);
  });

  test('documents with one name and filter share a bucket', async () => {
    const twin = `name: test\nfilter: evt.Meta.service == 'test'\n${leaky(9)}`;
    const rig = scenarioRig(`${leaky(3)}\n---\n${twin}`);
    await rig.pour(A, 0, 0);
    expect(rig.alerts).toMatchObject([{ eventsCount: 4, capacity: 3 }]);
  });
});

test.for([
  [false, [2]],
  [true, []],
] as const)(
  'an undated line uses up a distinct value only in a rule test: %s',
  async ([keepsQuirks, expected]) => {
    const rig = scenarioRig(leaky(1, 'distinct: evt.Meta.user'), {}, { keepsQuirks });
    await rig.pour(`${A} user=a`, undefined, 5);
    await rig.pour(`${A} user=b`, 5);
    expect(counts(rig)).toEqual(expected);
    await rig.pour(`${A} user=c`, 5);
    expect(rig.alerts).toMatchObject([{ eventsCount: 2, startAt: secondsIn(5).toRfc3339() }]);
  },
);
