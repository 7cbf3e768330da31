import { expect, test } from 'vitest';
import { evaluate, gives } from '../evaluation.js';

test.for([
  ['192.0.2.1', [true, true, false]],
  ['::ffff:192.0.2.1', [true, true, false]],
  ['2001:db8::1', [true, false, true]],
  ['fe80::1%eth0', [false, false, false]],
  ['192.0.2.01', [false, false, false]],
])('classifies %s', ([ip, expected]) =>
  expect(evaluate('[IsIP(s), IsIPV4(s), IsIPV6(s)]', ip)).toEqual(expected),
);

test.for([
  ['192.0.2.1', '192.0.2.1'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['2001:0DB8:0001:0002:0000:0000:0000:0009', '2001:db8:1:2::/64'],
  ['64:ff9b::192.0.2.1', '64:ff9b::c000:201'],
  ['2001:0:c000:201::9', '2001:0:c000:201::9'],
  ['::1', '::1'],
  ['no:address', 'no:address'],
])('the client at %s holds %s', ([ip, expected]) => expect(evaluate('ClientNetwork(s)', ip)).toBe(expected));

gives([
  ['IpInRange("192.0.2.9", "192.0.2.1/24")', true],
  ['IpInRange("::ffff:192.0.2.9", "192.0.2.0/24")', true],
  ['IpInRange("2001:db8::9", "2001:db8::/32")', true],
  ['IpInRange("192.0.3.9", "192.0.2.0/24")', false],
  ['IpInRange("192.0.2.9", "::/0")', false],
  ['IpInRange("192.0.2.9", "192.0.2.9")', false],
  ['IpInRange("", "0.0.0.0/0")', false],
  ['IpToRange("2001:DB8:0:1:2::3", "/64")', '2001:db8:0:1::/64'],
  ['IpToRange("192.0.2.9", "24")', '192.0.2.0/24'],
  ['[IpToRange("192.0.2.9", "/33"), IpToRange("192.0.2.9", ""), IpToRange("x", "/8")]', ['', '', '']],
]);
