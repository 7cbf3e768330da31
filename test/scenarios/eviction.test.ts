import { expect, test } from 'vitest';
import { Detector } from '../../src/engine/detector.js';
import { scenarioRig, secondsIn } from '../support/rule-rig.js';

test('past the cap, the buckets with the fewest and oldest events go first, and are counted', () => {
  const rig = scenarioRig('type: leaky\ncapacity: 5\nleakspeed: 1h\ngroupby: evt.Meta.source_ip');
  const alerts = [];
  const detector = new Detector(
    { ...rig.rules, maxBuckets: 40 },
    { keepsOrder: true, onOverflow: (overflow) => alerts.push(...overflow.alerts) },
  );
  const pour = (address, seconds) =>
    detector.count(detector.examine(rig.line(`source_ip=${address}`)), secondsIn(seconds));
  for (let i = 0; i < 5; i++) pour('203.0.113.9', 0);
  for (let i = 0; i < 201; i++) pour(`192.0.2.${i}`, i);
  const groups = [...detector.buckets.values()].map(({ group }) => group);
  expect(groups).toEqual(['203.0.113.9', ...Array.from({ length: 39 }, (_, i) => `192.0.2.${162 + i}`)]);
  expect([detector.buckets.size, detector.buckets.evicted]).toEqual([40, 162]);
  pour('203.0.113.9', 300);
  expect(alerts).toMatchObject([{ eventsCount: 6, source: { value: '203.0.113.9' } }]);
});
