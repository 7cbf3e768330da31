import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assignPartitions } from '../../../src/engine/fleet/assignment.js';

test('gives every partition an owner, in even shares, whatever the order of the members', () => {
  const members = fc.uniqueArray(fc.hexaString({ minLength: 1 }), { minLength: 1, maxLength: 12 });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 64 }), members, (partitions, names) => {
      const owners = assignPartitions(partitions, names);
      const shares = names.map((name) => owners.filter((owner) => owner === name).length);
      expect(owners).not.toContain(undefined);
      expect(Math.max(...shares) - Math.min(...shares)).toBeLessThanOrEqual(1);
      expect(assignPartitions(partitions, names.toReversed())).toEqual(owners);
    }),
  );
});

test('moves few partitions when a detector joins', () => {
  const [before, after] = [assignPartitions(64, [...'abcdefg']), assignPartitions(64, [...'abcdefgh'])];
  expect(after.filter((owner, i) => owner !== before[i]).length).toBeLessThanOrEqual(16);
});
