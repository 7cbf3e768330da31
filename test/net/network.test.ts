import { expect, test } from 'vitest';
import { formatAddress, parseAddress } from '../../src/net/address.js';
import {
  containsAddress,
  containsNetwork,
  formatCidr,
  isSingleAddress,
  lastAddress,
  parseCidr,
  parseNetwork,
} from '../../src/net/network.js';

test.for([
  ['192.0.2.77/26', '192.0.2.64/26', '192.0.2.127'],
  ['192.0.2.1/0', '0.0.0.0/0', '255.255.255.255'],
  ['192.0.2.1', '192.0.2.1/32', '192.0.2.1'],
  ['::ffff:192.0.2.1/120', '192.0.2.0/24', '192.0.2.255'],
  ['2001:db8:ffff::1/33', '2001:db8:8000::/33', '2001:db8:ffff:ffff:ffff:ffff:ffff:ffff'],
  ['::1', '::1/128', '::1'],
])('%s is %s and ends at %s', ([text, cidr, last]) => {
  const network = parseNetwork(text);
  expect([formatCidr(network), formatAddress(lastAddress(network))]).toEqual([cidr, last]);
  expect(isSingleAddress(network)).toBe(!text.includes('/'));
});

test.for(['192.0.2.1', '192.0.2.1/', '192.0.2.1/33', '192.0.2.1/-1', '192.0.2.1/8/8', '/8', '::/129', '24'])(
  '%s is no CIDR',
  (text) => expect(parseCidr(text)).toBeUndefined(),
);

test.for([
  ['192.0.2.0/25', '192.0.2.127', true],
  ['192.0.2.0/25', '192.0.2.128', false],
  ['2001:db8::/127', '2001:db8::1', true],
  ['2001:db8::/127', '2001:db8::2', false],
  ['0.0.0.0/0', '::1', false],
  ['::/0', '192.0.2.1', false],
])('%s contains %s: %s', ([cidr, ip, expected]) => {
  expect(containsAddress(parseCidr(cidr), parseAddress(ip))).toBe(expected);
});

test('a network contains itself and narrower ones only', () => {
  const within = (cidr) => containsNetwork(parseCidr('10.0.0.0/16'), parseCidr(cidr));
  expect(['10.0.0.0/16', '10.0.9.0/24', '10.0.0.0/8', '10.1.0.0/24'].map(within)).toEqual([
    true,
    true,
    false,
    false,
  ]);
});
