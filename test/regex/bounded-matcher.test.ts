import fc from 'fast-check';
import { expect, test } from 'vitest';
import { boundedMatcher, suitsBacktracking } from '../../src/regex/bounded-matcher.js';
import { linearMatcher } from '../../src/regex/linear-matcher.js';
import { parsePattern } from '../../src/regex/parser.js';
import { compilePattern } from '../../src/regex/pattern.js';

const NAMES = ['p', 'q', 'r'];
const COUNTS = ['*', '+', '?', '{2}', '{0,2}', '{1,3}', '{2,}', '{0}'].flatMap((count) => [
  count,
  `${count}?`,
]);
const ATOMS = String.raw`a a b ab \x20 . [ab] [^a] \w \S \n é (?i:A) (?s:.) [^\n\x20]`.split(' ');
const ANCHORS = String.raw`^ $ \b (?m:^) (?m:$) (?:)`.split(' ');

const { source } = fc.letrec((tie) => ({
  source: fc.array(tie('part'), { minLength: 1, maxLength: 4 }).map((parts) => parts.join('')),
  part: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...ATOMS, ...ANCHORS),
    fc.tuple(fc.constantFrom(...ATOMS), fc.constantFrom(...COUNTS)).map((parts) => parts.join('')),
    fc
      .tuple(
        fc.constantFrom('?:', ...NAMES.map((name) => `?P<${name}>`)),
        fc.array(tie('source'), { minLength: 1, maxLength: 2 }),
        fc.oneof(fc.constant(''), fc.constantFrom(...COUNTS)),
      )
      .map(([opener, options, count]) => `(${opener}${options.join('|')})${count}`),
  ),
}));
const text = fc.stringOf(fc.constantFrom(...'aaabbA \né'), { maxLength: 10 });

/** Holds the bounded matcher to RE2's answers, and counts the texts it answered itself and handed over. */
function compare(sources, texts, numRuns) {
  const counts = { own: 0, handedOver: 0 };
  const property = fc.property(sources, fc.array(texts, { minLength: 8 }), (pattern, samples) => {
    const tree = parsePattern(pattern, NAMES);
    fc.pre(suitsBacktracking(tree));
    const linear = linearMatcher(tree, NAMES.length);
    let route = 'own';
    const bounded = boundedMatcher(tree, NAMES.length, () => {
      route = 'handedOver';
      return linear;
    });
    const whole = compilePattern(pattern, NAMES);
    for (const sample of samples) {
      const expected = linear.exec(sample);
      route = 'own';
      expect([bounded.exec(sample), whole.exec(sample)]).toEqual([expected, expected]);
      expect(bounded.test(sample)).toBe(expected !== undefined);
      counts[route]++;
    }
  });
  fc.assert(property, { seed: 1, numRuns });
  return counts;
}

test('gives the captures that RE2 gives', () => {
  const { own, handedOver } = compare(source, text, 800);
  expect(own).toBeGreaterThan(100 * handedOver);
});

test('gives them too when its steps run out', () => {
  const costly = source.map((tail) => `(?P<p>.*)a.*${tail}`);
  const long = fc.tuple(text, fc.nat(60), text).map(([unit, count, end]) => unit.repeat(count) + end);
  const { own, handedOver } = compare(costly, long, 100);
  expect(Math.min(own, handedOver)).toBeGreaterThan(20);
});

test.for(['(a*)*', '(?:a|)+', 'a\\B', '(?:abcdefghijklm){1000}'])('leaves %s to RE2', (pattern) => {
  expect(suitsBacktracking(parsePattern(pattern))).toBe(false);
});
