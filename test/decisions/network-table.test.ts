import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NetworkTable } from '../../src/decisions/network-table.js';
import { containsNetwork, formatCidr, type Network, networkOf } from '../../src/net/network.js';
import { networks } from './networks.js';

const ascending = (slots: Iterable<number>): number[] => [...slots].sort((a, b) => a - b);

function usedSlots(table: NetworkTable): number[] {
  const slots: number[] = [];
  for (let slot = table.nextUsed(0); slot !== undefined; slot = table.nextUsed(slot + 1)) slots.push(slot);
  return slots;
}

test('answers as a scan of all its networks would', () => {
  // A network is inserted. A number picks an entry to delete.
  const steps = fc.array(fc.oneof({ arbitrary: networks, weight: 2 }, fc.nat()), { size: 'medium' });
  fc.assert(
    fc.property(steps, fc.array(networks, { minLength: 5 }), (changes, probes) => {
      const table = new NetworkTable();
      const model = new Map<number, Network>();
      for (const change of changes) {
        if (typeof change !== 'number') {
          const slot = table.insert(change);
          expect(model.has(slot)).toBe(false);
          model.set(slot, change);
        } else if (model.size > 0) {
          const slot = [...model.keys()][change % model.size] as number;
          table.delete(slot);
          model.delete(slot);
        }
      }
      const scan = (fits: (network: Network) => boolean): number[] =>
        ascending([...model].flatMap(([slot, network]) => (fits(network) ? slot : [])));
      expect(new Map(usedSlots(table).map((slot) => [slot, table.networkAt(slot)]))).toEqual(model);
      for (const probe of probes) {
        expect(ascending(table.covering(probe.base, probe.prefix))).toEqual(
          scan((network) => containsNetwork(network, probe)),
        );
        expect(ascending(table.find(probe.base, probe.prefix))).toEqual(
          scan((network) => formatCidr(network) === formatCidr(probe)),
        );
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('keeps every slot as it grows, and reuses freed ones before it grows again', () => {
  const table = new NetworkTable();
  const many = Array.from({ length: 20_000 }, (_, i) => networkOf(i % 2 ? [i] : [0x2001_0db8, i, 0, 1]));
  const slots = many.map((network) => table.insert(network));
  const { capacity } = table;
  const isKept = (i: number): boolean => i % 3 === 0;
  for (const [i, slot] of slots.entries()) if (!isKept(i)) table.delete(slot);
  expect(many.map(({ base }) => table.covering(base))).toEqual(
    slots.map((slot, i) => (isKept(i) ? [slot] : [])),
  );
  for (const [i, network] of many.entries()) if (!isKept(i)) table.insert(network);
  expect(usedSlots(table)).toEqual(ascending(slots));
  expect(table.capacity).toBe(capacity);
});
