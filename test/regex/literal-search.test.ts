import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lower, upper } from '../../src/expr/runtime/go-strings.js';
import { linearMatcher } from '../../src/regex/linear-matcher.js';
import { folded, LiteralSearch } from '../../src/regex/literal-search.js';
import { parsePattern } from '../../src/regex/parser.js';
import { compileUnion } from '../../src/regex/union.js';

const textOf = (chars, maxLength) => fc.stringOf(fc.constantFrom(...chars), { maxLength });

test('names exactly the short literals that a text has, each once', () => {
  const property = fc.property(
    fc.array(textOf('abc', 5)),
    fc.array(textOf('abcd', 20)),
    (literals, texts) => {
      const search = new LiteralSearch(literals);
      for (const text of texts)
        expect(search.find(text).toSorted((a, b) => a - b)).toEqual(
          [...literals.keys()].filter((i) => text.includes(literals[i])),
        );
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('no change of case hides a literal', () => {
  const hidden = [];
  for (let code = 0; code < 0x10000; code++) {
    const cases = [upper, lower].map((convert) => convert(String.fromCharCode(code)));
    if (cases.some((char) => char.length !== 1 || folded(char.charCodeAt(0)) !== folded(code)))
      hidden.push(code);
  }
  expect(hidden).toEqual([]);
});

test('a list too large for the table is searched by its beginnings', () => {
  const literals = Array.from(
    { length: 50_000 },
    (_, i) => `${(i * 2654435761).toString(36)}/and/a/long/tail`,
  );
  const found = new LiteralSearch(literals).find(`GET /${literals[31_337]} HTTP/1.1`);
  expect(found).toContain(31_337);
  expect(found.length).toBeLessThan(5000);
});

test('a union of patterns matches where one of them does on RE2', () => {
  const part = fc.constantFrom(
    ...String.raw`a b ab K (?i:k) (?i:s) (a|bb) (ab)+ a? b* . \b ^ $ [ab] é (a|)`.split(' '),
  );
  const pattern = fc.array(part, { minLength: 1, maxLength: 5 }).map((parts) => parts.join(''));
  const property = fc.property(
    fc.array(pattern),
    fc.array(textOf('aabAkKs\u212a\u017fé ', 8)),
    (sources, texts) => {
      const union = compileUnion(sources, (_, error) => expect.fail(error.message));
      const matchers = sources.map((source) => linearMatcher(parsePattern(source), 0));
      for (const text of texts) expect(union(text)).toBe(matchers.some((matcher) => matcher.test(text)));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});
