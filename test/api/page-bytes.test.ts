import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decisionJson } from '../../src/api/shapes.js';
import { pageBytes } from '../../src/api/stream/page-bytes.js';

const text = fc.oneof(fc.constant('same'), fc.string({ unit: 'binary', maxLength: 300, size: 'max' }));
const target = fc.oneof(
  fc.record({ scope: fc.constant('Range'), value: fc.constant(`${Array(8).fill('ffff').join(':')}/128`) }),
  fc.record({ scope: fc.constant('user'), value: text }),
);
const id = fc.oneof(fc.constantFrom(1, 9, 10, 15, 16, 100, 256), fc.integer({ min: 1, max: 2 ** 48 - 1 }));
const decision = fc
  .tuple(target, fc.record({ id, origin: text, scenario: text, type: text, until: fc.maxSafeInteger() }))
  .map(([where, rest]) => ({ ...where, ...rest, simulated: false }));

test('the bytes of a page say what JSON.stringify would', () => {
  fc.assert(
    fc.property(fc.array(decision, { minLength: 1 }), (page) => {
      const uuidOf = (number: number): string =>
        `00000000-0000-4000-8000-${number.toString(16).padStart(12, '0')}`;
      const expected = page.map((one) => ({ ...decisionJson(one, 0), uuid: uuidOf(one.id) }));
      expect(JSON.parse(`${pageBytes(page, '[', 0, true)}]`)).toEqual(expected);
    }),
    { seed: 5, numRuns: 300 },
  );
});
