import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matchesGlob } from '../../../src/expr/helpers/glob.js';
import { fails, gives } from '../evaluation.js';

gives([
  ['Match("*.ex?", "a.exe")', true],
  ['Match("*.exe", "a.EXE")', false],
  ['Match("a", "ab")', false],
  ['Match("ab*bc", "abc")', false],
  ['Match(`a\\*`, `a\\b`)', true],
  ['[Match("?", "é"), Match("??", "é")]', [false, true]],
  ['[Match("", ""), Match("*", ""), Match("**", ""), Match("a**", "ab")]', [true, true, false, true]],
]);
fails([['Match("*" + repeat("?", 257) + "*", "a")', 'limited to 256 bytes']]);

test('many stars do not multiply the work', () => {
  expect(matchesGlob(`${'*a'.repeat(50)}*b?*`, 'a'.repeat(500_000))).toBe(false);
});

test('agrees with the recursive definition', () => {
  const model = (pattern, text) => {
    if (text === '') return pattern === '' || pattern === '*';
    if (pattern[0] === '*') return [...text, ''].some((_, i) => model(pattern.slice(1), text.slice(i)));
    return (pattern[0] === '?' || pattern[0] === text[0]) && model(pattern.slice(1), text.slice(1));
  };
  const of = (chars) => fc.stringOf(fc.constantFrom(...chars), { maxLength: 7 });
  fc.assert(
    fc.property(
      of('ab**?'),
      of('ab'),
      (pattern, text) => matchesGlob(pattern, text) === model(pattern, text),
    ),
    { seed: 1, numRuns: 5000 },
  );
});
