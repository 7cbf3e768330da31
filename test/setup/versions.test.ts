import { expect, test } from 'vitest';
import { meetsConstraint } from '../../src/setup/versions.js';

test.each([
  ['22.04', '22.04', true],
  ['22.04', '= 22.4', true],
  ['22.04', '>=22.04', true],
  ['22.04', '=> 22.04', true],
  ['22.04', '>22.04', false],
  ['22.04', '< 22.10', true],
  ['22.04.3', '<=22.04', true],
  ['22.04', '!=22.04', false],
  ['22.10', '!= 22.04', true],
  ['22.04', '>= 20.04, < 24', true],
  ['22.04', '>=20 !=22.x', false],
  ['22.04', '<20 || 22.x', true],
  ['22.04', '20.04 - 22.04', true],
  ['12', '^12', true],
  ['12', '~11.1', false],
  ['v3.20.1', '~>3.20', true],
  ['100.0', '>=100.0.0', true],
])('%s against %s is %s', (version, constraint, isMet) => {
  expect(meetsConstraint(version, constraint)).toBe(isMet);
});

test.each([
  ['', '>1', '"" is not a version'],
  ['rolling', '>1', '"rolling" is not a version'],
  ['1.2.3.4', '>1', 'is not a version'],
  ['12', 'newer', '"newer" is not a constraint'],
  ['12', '', 'is not a constraint'],
  ['12', '12 || newer', 'is not a constraint'],
])('%j against %j is an error', (version, constraint, message) => {
  expect(() => meetsConstraint(version, constraint)).toThrow(message);
});
