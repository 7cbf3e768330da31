import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Reader, varintBytes } from '../../../src/remediation/spop/wire.js';
import { hex } from './haproxy-side.js';

const readerOf = (bytes: Buffer): Reader => new Reader(bytes, 0, bytes.length);

test.each([
  [0, '00'],
  [239, 'ef'],
  [240, 'f000'],
  [2287, 'ff7f'],
  [2288, 'f08000'],
  [16380, 'fcf006'],
  [65532, 'fcf01e'],
  [264432, 'f0808000'],
  [4328786160, 'f08080808000'],
])('the varint of %i is %s', (value, bytes) => {
  expect(Buffer.from(varintBytes(value))).toEqual(hex(bytes));
  expect(readerOf(hex(bytes)).varint()).toBe(value);
});

test('every safe integer survives as a varint', () => {
  fc.assert(
    fc.property(fc.maxSafeNat(), (value) => {
      const reader = readerOf(Buffer.from(varintBytes(value)));
      return reader.varint() === value && reader.isDone;
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test.each([
  ['null', '00', null],
  ['false', '01', false],
  ['true', '11', true],
  ['an int32', '02 05', 5],
  ['an int64', '04 fcf01e', 65532],
  ['an IPv4 address', '06 cb007109', [0xcb007109]],
  ['an IPv6 address', '07 20010db8 00000000 00000000 ffffffff', [0x20010db8, 0, 0, 0xffffffff]],
  ['an IPv4-mapped address, as IPv4', '07 00000000 00000000 0000ffff cb007109', [0xcb007109]],
  ['a string, byte for byte', '08 03 61e9ff', 'a\xe9\xff'],
  ['binary data', '09 02 00ff', hex('00ff')],
  ['empty binary data', '09 00', hex('')],
])('reads and skips %s', (_, bytes, value) => {
  const [reading, skipping] = [readerOf(hex(`${bytes}ee`)), readerOf(hex(`${bytes}ee`))];
  expect(reading.data()).toEqual(value);
  skipping.skipData();
  expect([reading.byte(), skipping.byte()]).toEqual([0xee, 0xee]);
});
