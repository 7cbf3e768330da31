import { describe, expect, test } from 'vitest';
import { STRING_MAP } from '../../src/expr/types.js';
import { evaluate, float, gives, language, refuses } from './evaluation.js';

describe('literals', () => {
  gives([
    ['[true, false, nil,]', [true, false, null]],
    ['[1_000, 0x1F, 0o17, 0b101, 010]', [1000, 31, 15, 5, 10]],
    ['9223372036854775807', 2n ** 63n - 1n],
    ['[1.5, .5, 1e3, 2., 1_0.5E-1]', [1.5, 0.5, 1000, 2, 1.05].map(float)],
    [String.raw`'\a\b\f\n\r\t\v\\\'"'`, '\x07\b\f\n\r\t\v\\\'"'],
    [String.raw`"\xe9\351\u00e9\u{1F600}\U0001F600\""`, 'ééé😀😀"'],
    ['`a\\d``\nb`', 'a\\d`\nb'],
    ['{a: 1, "b c": 2, ("c" + "d"): 3, 4: 5,}', { a: 1, 'b c': 2, cd: 3, 4: 5 }],
    ['1 /* two */ + // three\n 4', 5],
    ['{in: 1, not: 2}.in + {not: 2}.not', 3],
    ['let $é_1 = 2; $é_1', 2],
  ]);
  refuses([
    [String.raw`'\.'`, 'unknown escape'],
    [String.raw`'\"'`, 'unknown escape'],
    [String.raw`'\U00110000'`, 'unknown escape'],
    ['"a\nb"', 'never closed'],
    ['1 /* open', 'never closed'],
    ['9223372036854775808', 'does not fit'],
    ['0x_', 'no digits'],
    ['1e999', 'too large'],
    ['1 @ 2', 'unexpected character'],
  ]);
});

describe('precedence and forms', () => {
  gives([
    ['1 + 2 * 3 - 4 - 1', 2],
    ['2 ** 3 ^ 2', float(512)],
    ['-2 ** 2', float(-4)],
    ['1..1 + 2', [1, 2, 3]],
    ['true || false && false', true],
    ['false or true and not false', true],
    ['not true in [false]', true],
    ['not s in [1]', false, true],
    ['[1 < 2 < 3, 1 < 3 < 2, 3 > 2 >= 2 > 1]', [true, false, true]],
    ['2 * s ?? 3', 6],
    ['"a" not in ["b"] && "ab" not contains "c" && "a" not matches "b"', true],
    ['"404" startsWith ("40")', true],
    ['"a,b" | split(",") | map(upper(#)) | join()', 'AB'],
    ['false ? 1 : true ? 2 : 3', 2],
    ['true ?.5 : 1', float(0.5)],
    ['[false ?: 1, true ?: 1]', [1, true]],
    ['if false { 1 } else if true { let a = 2; a } else { 3 }', 2],
    ['let a = 1; let b = (let c = a + 1; c * 2); a; b', 4],
    ['map([1], {let a = # + 1; a})', [2]],
    ['map([1], {a: #})', [{ a: 1 }]],
    ['map([{a: 1}], .a)', [1]],
    ['map([now()], {.Year()})', [2024]],
    ['map([[1, 2], [3]], map(#, # * 10 + #index))', [[10, 21], [30]]],
  ]);
  refuses([
    ['s ?? 1 == 1', 'put parentheses'],
    ['not "a" in ["a"]', 'expected bool, found string'],
    ['if true { 1 }', 'expected "else"'],
    ['let a = 1; let a = 2; a', 'already taken'],
    ['let len = 1; len', 'already taken'],
    ['let Upper = 1; 1', 'already taken'],
    ['(let a = 1; a) + a', 'unknown name a'],
    ['#', 'no meaning here'],
    ['map([1], #acc)', 'no meaning here'],
    ['map([1], #other)', 'unknown name #other'],
    ['', 'expected a value, found the end'],
    ['1 2', 'expected an operator'],
    ['[1 2]', 'expected "," or "]"'],
  ]);
});

test.for([
  ['meta.user == 1', 'cannot apply "==" to string and int', 'meta.user == 1', 10],
  ['true &&\n  mtea.user', 'unknown name mtea; did you mean "meta"?', '  mtea.user', 2],
  ['Uper("a")', 'unknown function Uper; did you mean "upper"?', 'Uper("a")', 0],
  ['now().Huor()', 'time has no method Huor; did you mean "Hour()"?', 'now().Huor()', 6],
  ['upper(1)', 'expected string, found int', 'upper(1)', 6],
  ['"a" matches "("', 'invalid pattern: missing closing ): `(`', '"a" matches "("', 12],
  ['(1 + 2 ', 'expected ")", found the end', '(1 + 2 ', 6],
])('points at the fault in %j', ([source, message, line, column]) => {
  expect.assertions(1);
  try {
    language.compile(source, { meta: STRING_MAP });
  } catch (error) {
    expect(error.describe(source)).toBe(`${message}\n    ${line}\n    ${' '.repeat(column)}^`);
  }
});

describe('size', () => {
  test('takes a chain of thousands of alternatives', () => {
    const source = Array.from({ length: 10_000 }, (_, i) => `s contains '😀${i}.'`).join(' || ');
    expect([evaluate(source, 'a😀9999.'), evaluate(source, 'a')]).toEqual([true, false]);
  });

  test.for([
    ['parentheses', `${'('.repeat(5000)}1${')'.repeat(5000)}`, 'nested more than 250'],
    ['negations', `${'!'.repeat(5000)}true`, 'nested more than 250'],
    ['sums', `1${'+1'.repeat(5000)}`, 'nested more than 250'],
    ['members', `s${'?.a'.repeat(5000)}`, 'nested more than 250'],
    [
      'members of members',
      `${'('.repeat(100)}s${`${'?.a'.repeat(200)})`.repeat(100)}`,
      'nested more than 250',
    ],
    ['tokens', `[${'1,'.repeat(50_000)}]`, 'more than 100000 tokens'],
    ['shared operands', `${'s < ['.repeat(40)}s${'][0] < s'.repeat(40)}`, 'too large'],
  ])('refuses too many %s', ([, source, message]) => expect(() => evaluate(source)).toThrow(message));
});
