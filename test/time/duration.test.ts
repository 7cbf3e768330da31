import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Duration } from '../../src/time/duration.js';

test.for([
  ['0', '0s'],
  ['+90m', '1h30m0s'],
  ['-1.5s', '-1.5s'],
  ['.5h1.m', '31m0s'],
  ['1500us', '1.5ms'],
  ['1µs1μs1ns', '2.001µs'],
  ['999ns', '999ns'],
  ['2500h0m0.999999999s', '2500h0m0.999999999s'],
  ['876000h1s', '876000h0m1s'],
])('%s is %s', ([text, written]) => expect(String(Duration.parse(text))).toBe(written));

test.for(['', '-', '1', 's', '.s', '1h30', '1d', '1 s', '1S', '--1s', '1..s', '2562048h'])(
  'refuses %j',
  (text) => {
    expect(Duration.parse(text)).toBeUndefined();
  },
);

test.for([
  ['7d', '168h0m0s'],
  ['-2d12h', '-60h0m0s'],
  ['5m', '5m0s'],
  ['1d-1h', undefined],
  ['1h1d', undefined],
  ['1.5d', undefined],
])('with days, %s is %s', ([text, written]) =>
  expect(Duration.parseWithDays(text)?.toString()).toBe(written),
);

test('reads back what it writes', () => {
  fc.assert(
    fc.property(fc.oneof(fc.integer(), fc.maxSafeInteger()), (nanos) => {
      expect(Duration.parse(String(new Duration(nanos))).nanos).toBe(nanos);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
