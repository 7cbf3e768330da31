import fc from 'fast-check';
import { expect, test } from 'vitest';
import { containsNetwork, formatCidr, networkOf } from '../../src/net/network.js';
import { NetworkMap } from '../../src/net/network-map.js';

const word = fc.constantFrom(0, 1, 0x8000_0000, 0xffff_ffff);
const network = fc
  .tuple(fc.oneof(fc.tuple(word), fc.tuple(word, word, word, word)), fc.constantFrom(0, 1, 31, 32, 33, 128))
  .map(([address, prefix]) => networkOf(address, Math.min(prefix, address.length * 32)));

test('answers as a scan of all its networks would', () => {
  const changes = fc.array(fc.tuple(network, fc.boolean()), { size: 'medium' });
  fc.assert(
    fc.property(changes, network, (steps, probe) => {
      const map = new NetworkMap();
      const model = new Map();
      for (const [changed, adds] of steps) {
        const name = formatCidr(changed);
        map[adds ? 'set' : 'delete'](changed, name);
        model[adds ? 'set' : 'delete'](name, changed);
      }
      const names = (keep) => [...model.values()].filter(keep).map(formatCidr).sort();
      expect(map.get(probe)).toBe(model.has(formatCidr(probe)) ? formatCidr(probe) : undefined);
      expect(map.covering(probe.base, probe.prefix).sort()).toEqual(
        names((each) => containsNetwork(each, probe)),
      );
      expect([...map.within(probe)].sort()).toEqual(names((each) => containsNetwork(probe, each)));
    }),
    { seed: 1, numRuns: 300 },
  );
});
