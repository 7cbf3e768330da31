import { expect, test } from 'vitest';
import { compilePattern, PatternError } from '../../src/regex/pattern.js';

test.for([
  ['(a', 'missing closing ): `(a`'],
  ['a)', 'unexpected )'],
  ['[a', 'missing closing ]'],
  ['[a-', 'missing closing ]'],
  ['[]', 'missing closing ]'],
  ['[z-a]', 'invalid character range: `z-a`'],
  ['*a', 'nothing to repeat'],
  ['a|+', 'nothing to repeat'],
  ['a**', 'cannot be repeated'],
  ['a++', 'cannot be repeated'],
  ['a{2,1}', 'invalid repeat count'],
  ['a{1001}', 'invalid repeat count'],
  ['(a{100}){11}', 'multiply to over 1000'],
  ['(?=a)', 'no lookahead'],
  ['(?<!a)', 'no lookahead'],
  ['(a)\\1', 'no backreferences'],
  ['(?x)', 'invalid group name or flags'],
  ['(?P<>a)', 'invalid group name or flags'],
  ['\\y', 'invalid escape'],
  ['\\X41', 'invalid escape'],
  ['\\x{110000}', 'invalid escape'],
  ['a\\', 'ends in a backslash'],
  ['\\p{Klingon}', 'unknown character class'],
  ['[[:nope:]]', 'unknown character class'],
])('refuses %s', ([source, message]) => {
  expect(() => compilePattern(source)).toThrow(PatternError);
  expect(() => compilePattern(source)).toThrow(message);
});

test('refuses a pattern that is too deep or too long', () => {
  expect(() => compilePattern('('.repeat(100_000))).toThrow('nested more than 250');
  expect(() => compilePattern('a'.repeat(1_000_001))).toThrow('longer than');
});

test.for([
  ['a{,2}{x', 'a{,2}{x', 'aa'],
  ['^a{2,3}$', 'aaa', 'aaaa'],
  ['^[]a-]+$', ']-a', 'b'],
  ['^[\\w-.]+$', 'a-.', ','],
  ['[[:^alpha:][:upper:]]', 'A', 'a'],
  ['\\x41\\x{1F600}\\101\\t\\-', 'A😀A\t-', 'A'],
  ['\\Qa.*\\E+', 'a.**', 'aa'],
  ['^\\pL\\p{Greek}\\PN\\p{^Lu}$', 'éλ-a', 'éλ-A'],
  ['\\d|\\s|\\w', '\f', '٣\vé\xa0'],
  ['(?i)ké', '\u212aÉ', 'ke'],
  ['(?i)[^a]', 'b', 'aA'],
  ['(a(?i)b)c', 'aBc', 'aBC'],
  ['(?i)a(?-i:b)', 'Ab', 'AB'],
  ['a.b', 'a\rb', 'a\nb'],
  ['(?s)a.b', 'a\nb', 'ab'],
  ['^.$', '😀', 'ab'],
  ['a$', 'a', 'a\n'],
  ['(?m)^b$', 'a\nb\nc', 'ab'],
  ['(?m)\\Ab\\z', 'b', 'a\nb'],
  ['\\ba\\B', 'éab', 'ba a'],
])('%s matches %j but not %j', ([source, yes, no]) => {
  const pattern = compilePattern(source);
  expect([pattern.test(yes), pattern.test(no)]).toEqual([true, false]);
});
