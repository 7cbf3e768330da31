import { SocketAddress } from 'node:net';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addressFromBytes, formatAddress, parseAddress } from '../../src/net/address.js';

test.for([
  ['0.0.0.0', '0.0.0.0'],
  ['255.255.255.255', '255.255.255.255'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['::FFFF:c000:201', '192.0.2.1'],
  ['::', '::'],
  ['2001:0DB8:0:0:1:0:0:1', '2001:db8::1:0:0:1'],
  ['1:0:0:2:0:0:0:3', '1:0:0:2::3'],
  ['1:2:3:4:5:6:7::', '1:2:3:4:5:6:7:0'],
  ['64:ff9b::192.0.2.1', '64:ff9b::c000:201'],
])('writes %s as %s', ([text, canonical]) => expect(formatAddress(parseAddress(text))).toBe(canonical));

test.for([
  ...[
    '',
    '1.2.3',
    '1.2.3.4.5',
    '1.2.3.',
    '1..2.3',
    '1.2.3.256',
    '1.2.3.04',
    ' 1.2.3.4',
    '1.2.3.4:80',
    '1.2.3.4/8',
  ],
  ...[
    ':',
    ':::',
    '1::2::3',
    ':1::',
    '1:2:3:4:5:6:7',
    '1:2:3:4:5:6:7:8::',
    '12345::',
    'g::',
    '1.2.3.4::',
    '::1%lo',
    '[::1]',
    '::1\n',
  ],
])('refuses %j', (text) => expect(parseAddress(text)).toBeUndefined());

test('reads bytes', () => {
  const read = (hex) => formatAddress(addressFromBytes(Buffer.from(hex, 'hex')));
  const texts = ['c0000201', `${'00'.repeat(10)}ffffc0000201`, `fe80${'00'.repeat(13)}01`].map(read);
  expect(texts).toEqual(['192.0.2.1', '192.0.2.1', 'fe80::1']);
});

test('reads IPv6 as Node does, and reads back what it writes', () => {
  fc.assert(
    fc.property(fc.ipV6(), (text) => {
      const address = parseAddress(text);
      expect(parseAddress(formatAddress(address))).toEqual(address);
      expect(parseAddress(new SocketAddress({ address: text, family: 'ipv6' }).address)).toEqual(address);
    }),
    { seed: 1, numRuns: 500 },
  );
});
