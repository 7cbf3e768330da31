import { describe, expect, test } from 'vitest';
import { evaluate, fails, float, gives, refuses } from './evaluation.js';

describe('closures', () => {
  gives([
    ['[any([], true), all([], false), none([], true), one([], true)]', [false, true, true, false]],
    ['[any(1..3, # > 2), all(1..3, # > 2), none(1..3, # > 2), one(1..3, # > 2)]', [true, false, false, true]],
    ['[any([1, nil], # > 0), all([1, nil], # < 0)]', [true, false]],
    ['[filter(1..4, # % 2 == 0), count(1..4, # > 1), count([true, false])]', [[2, 4], 3, 1]],
    [
      '[find(1..4, # > 1), findLast(1..4, # > 1), findIndex(1..4, # > 1), findLastIndex(1..4, # > 1)]',
      [2, 4, 1, 3],
    ],
    ['[find([], true), findIndex([], true)]', [null, null]],
    ['[sum([]), sum([1, 2]), sum([1, 2], # / 2)]', [0, 3, float(1.5)]],
    ['groupBy(1..3, # % 2)', { 0: [2], 1: [1, 3] }],
    ['map(values(groupBy(fromJSON("[1.5, 2, 1.5]"), #)), len(#))', [2, 1]],
    ['sortBy(["bb", "a", "cc"], len(#), "desc")', ['bb', 'cc', 'a']],
    ['[reduce(1..3, #acc * 10 + #), reduce(1..3, #acc + #index, 10)]', [123, 13]],
  ]);
  fails([
    ['any(s, true)', 'expected list, got nil'],
    ['filter([1], #)', 'expected bool, got int'],
    ['reduce([], #)', 'empty list'],
    ['sort([1], "up")', 'sort order'],
  ]);
  refuses([
    ['any([1])', 'any takes 2 arguments, not 1'],
    ['any(1..2, #)', 'expected bool, found int'],
  ]);
});

describe('collections', () => {
  gives([
    ['[len("é😀"), len([1]), len(meta), len(json)]', [2, 1, 1, 5]],
    [
      '[get(s, "a"), get(meta, "x"), get(meta, "user"), get([1], 1), get([1], -1)]',
      [null, null, 'root', null, 1],
    ],
    ['[first([]), last([]), first([1, 2]), last([1, 2])]', [null, null, 1, 2]],
    [
      '[take(1..3, 2), take(1..2, 9), reverse(1..2), concat([1], [[2]], [])]',
      [
        [1, 2],
        [1, 2],
        [2, 1],
        [1, [2]],
      ],
    ],
    [
      '[sort([10, 9]), sort(["a", "b"], "desc"), flatten([1, [[2], []]])]',
      [
        [9, 10],
        ['b', 'a'],
        [1, 2],
      ],
    ],
    [
      'uniq([1, 1.0, "1", {a: 1, b: 2}, {b: 2, a: 1.0}, ["a,b"], ["a", "b"]])',
      [1, '1', { a: 1, b: 2 }, ['a,b'], ['a', 'b']],
    ],
    ['len(uniq([now(), now().UTC(), duration("1m"), duration("60s"), true, "true"]))', 4],
    ['[keys(meta), values(meta), fromPairs(toPairs(meta))]', [['user'], ['root'], { user: 'root' }]],
    [
      'map([nil, 1, 1.0, "", true, [], meta, now()], type(#))',
      'nil int float string bool array map time.Time'.split(' '),
    ],
    ['toJSON({b: [], a: [1]})', '{\n  "a": [\n    1\n  ],\n  "b": []\n}'],
    ['fromJSON(`[1, "a", null]`)', [float(1), 'a', null]],
  ]);
  fails([
    ['len(s)', 'nil has no length'],
    ['keys([1])', 'expected map'],
    ['toJSON(1 / 0)', 'no infinity'],
  ]);

  test('uniq does not compare every pair of objects', () => {
    const objects = JSON.stringify(Array.from({ length: 60_000 }, (_, i) => ({ id: i >> 1 })));
    expect(evaluate('len(uniq(fromJSON(s)))', objects)).toBe(30_000);
  });
});

describe('numbers', () => {
  gives([
    ['[int(-1.9), int("+7"), int("-007"), int(json.status), int(duration("1us"))]', [-1, 7, -7, 200, 1000]],
    ['int("9223372036854775807")', 2n ** 63n - 1n],
    ['[float(1), float("1e2"), float("-Inf")]', [1, 100, -Infinity].map(float)],
    ['[abs(-1), abs(-1.5), ceil(1.2), floor(-1.2), round(-2.5)]', [1, ...[1.5, 2, -2, -3].map(float)]],
    ['[max(1, 2.5), min([3, 2], 4), max([])]', [float(2.5), 2, null]],
    ['[mean([1, 2]), median([9, 1, 2]), median(1, 2, 4, 9), mean([])]', [1.5, 2, 3, 0].map(float)],
    ['[bitand(6, 3), bitor(6, 3), bitxor(6, 3), bitnand(6, 3), bitnot(0)]', [2, 7, 5, 4, -1]],
    ['[bitshl(1, 40), bitshl(1, 999), bitshr(-8, 1), bitushr(-1, 60)]', [2 ** 40, 0, -4, 15]],
  ]);
  fails([
    ...['""', '"1.5"', '" 1"', '"0x1"', '"9223372036854775808"', '1 / 0'].map((text) => [
      `int(${text})`,
      'not an integer',
    ]),
    ['int(s)', 'got nil'],
    ['float("")', 'not a number'],
    ['bitshl(1, -1)', 'negative shift'],
  ]);
});

describe('strings', () => {
  gives([
    ['[upper("aß"), lower("AÉ"), trim(" a\\n"), trim("_a_", "_")]', ['Aß', 'aé', 'a', 'a']],
    [
      '[trimPrefix("  a"), trimSuffix("a..", "."), hasPrefix("ab", "a"), hasSuffix("ab", "a")]',
      [' a', 'a.', true, false],
    ],
    ['[indexOf("éaa", "a"), lastIndexOf("éaa", "a"), indexOf("a", "b")]', [2, 3, -1]],
    [
      '[split("a,b,c", ",", 2), splitAfter("a,b", ",")]',
      [
        ['a', 'b,c'],
        ['a,', 'b'],
      ],
    ],
    [
      '[replace("aa", "a", "b"), replace("aa", "a", "b", 1), repeat("ab", 2), join(["a", "b"], "-")]',
      ['bb', 'ba', 'abab', 'a-b'],
    ],
    ['[toBase64("é"), fromBase64("w6k=")]', ['w6k=', 'é']],
    ['string([nil, 1, 2.0, true, {b: "x", a: [1]}])', '[<nil> 1 2 true map[a:[1] b:x]]'],
  ]);
  refuses([['trim("a", "b", "c")', 'trim takes at most 2 arguments, not 3']]);
});

describe('allocation', () => {
  const doubled = Array.from({ length: 40 }, (_, i) => `let l${i + 1} = [l${i}, l${i}];`).join('');
  gives([['len(1..1000000)', 1_000_000]]);
  fails([
    ['1..1000001', 'more than 1000000 elements'],
    ['map(1..2000, 1..2000)', 'more than 1000000 elements'],
    ['let r = 1..2000; map(r, map(r, #))', 'more than 1000000 elements'],
    ['let r = 1..600000; concat(r, r)', 'more than 1000000 elements'],
    ['repeat("ab", 500001)', '0 to 1000000'],
    ['repeat("a", -1)', '0 to 1000000'],
    ['let a = repeat("a", 65536); replace(a, "a", a)', 'longer than'],
  ]);
  test('flatten stops before it builds too long a list', () => {
    expect(() => evaluate(`let l0 = [1]; ${doubled} flatten(l40)`)).toThrow('more than 1000000 elements');
  });
});
