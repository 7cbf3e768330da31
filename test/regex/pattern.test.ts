import { expect, test } from 'vitest';
import { compilePattern } from '../../src/regex/pattern.js';
import { compileUnion } from '../../src/regex/union.js';

test.for([
  ['(?P<b>\\d+) (x) (?<a>\\w+)', 'n 12 x yz', ['yz', '12']],
  ['(?P<a>.+?)(?P<b>c*)$', 'abcc', ['ab', 'cc']],
  ['(?U)(?P<a>x+)(?P<b>x+?)', 'xxx', ['x', 'xx']],
  ['(?P<a>x|xy)(?P<b>z)?', 'xyz', ['x', '']],
  ['(?:(?P<a>\\d)|(?P<b>[a-z]))+', '12xy', ['2', 'y']],
  ['(?P<a>x)(?P<b>y)(?P<a>z)?', 'xy', ['', 'y']],
  ['(?P<a>x)|(?P<a>y)', 'x', ['', '']],
  ['(?P<a>x(?P<a>y))', 'xy', ['y', '']],
  ['(?P<a>x)y', 'xz', undefined],
])('%s on %s', ([source, text, captures]) => {
  const pattern = compilePattern(source, ['a', 'b']);
  expect(pattern.exec(text)).toEqual(captures);
  // An astral character sends the text to RE2.
  expect(compilePattern(`😀.*?(?:${source})`, ['a', 'b']).exec(`😀${text}`)).toEqual(captures);
});

test('forgets the captures of the previous text', () => {
  const pattern = compilePattern('(?P<a>x)?y', ['a']);
  expect([pattern.exec('xy'), pattern.exec('y')]).toEqual([['x'], ['']]);
});

test.for([
  ['(a+)+$', `${'a'.repeat(100_000)}!`, false],
  ['(.*) a (.*) b (.*) c$', `${' a b c'.repeat(20_000)}!`, false],
  ['^(?:ab)*$', 'ab'.repeat(100_000), true],
  ['^(a*)*$', 'a'.repeat(100_000), true],
])('%s ends on a long text', ([source, text, matches]) => {
  expect(compilePattern(source).test(text)).toBe(matches);
});

test('takes thousands of optional parts', () => {
  expect(compilePattern(`${'a?'.repeat(5900)}b`).test('aab')).toBe(true);
});

test('a union reports a bad pattern and keeps the others', () => {
  const invalid = [];
  const matches = compileUnion(['(?i)^curl', '(', 'bot$'], (index) => invalid.push(index));
  expect(['CURL/8', 'a bot', 'a BOT', '('].map(matches)).toEqual([true, true, false, false]);
  expect(invalid).toEqual([1]);
  expect(compileUnion([], expect.unreachable)('')).toBe(false);
});

test('a union too large for one RE2 program is split', () => {
  const sources = Array.from({ length: 1000 }, (_, i) => `^${i}:[a-z]{1000}`);
  const matches = compileUnion(sources, expect.unreachable);
  expect([1000, 999].map((length) => matches(`999:${'x'.repeat(length)}`))).toEqual([true, false]);
});
