import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { findJson } from '../../../src/expr/helpers/json-scanner.js';
import { evaluate, fails, float, gives } from '../evaluation.js';

const LINE = String.raw`{"skip": {"a": "}\\", "b": ["\"a\":"]}, "a": {"b": [ {"c": 1.50}, [true, null] ]},
  "text": "x\n\u00e9\"", "x.y": "dot", "k\u0065y": 1, "key": 2, "": 3}`;

describe('JsonExtract', () => {
  test.for([
    ['a.b[0].c', '1.50'],
    ['a.b[0]', '{"c": 1.50}'],
    ['a.b[1]', '[true, null]'],
    ['a.b[1][1]', 'null'],
    ['a.b.[1].[0]', 'true'],
    ['text', String.raw`x\n\u00e9\"`],
    ['key', '1'],
    ...['b', 'c', 'a.c', 'a.b[2]', 'a.b[-1]', 'a.b.c', 'a[0]', 'text.x', 'x.y', 'constructor'].map((path) => [
      path,
      '',
    ]),
  ])('%s', ([path, expected]) => expect(evaluate(`JsonExtract(s, "${path}")`, LINE)).toBe(expected));

  test.for([
    ['{"a": 1, "b": "cut sho', '1'],
    ['{"b": oops, "a": 1}', '1'],
    ['[info] 12:00 {"a": 1}', '1'],
    ['{"a": "cut sho', ''],
    ['{"a": [1, 2', ''],
    ['{"a": truest}', ''],
    ['{"a" 1}', ''],
    ['[{"a": 1}]', ''],
    ['', ''],
  ])('in %s', ([text, expected]) => expect(evaluate('JsonExtract(s, "a")', text)).toBe(expected));

  test('reads past any depth', () => {
    expect(findJson(`{"x":${'['.repeat(200_000)}${']'.repeat(200_000)},"a":1}`, ['a'])).toBe('1');
  });

  test('finds the source of every value of a valid document', () => {
    const check = (text, value, path) => {
      expect(JSON.parse(findJson(text, path))).toEqual(value);
      if (value === null || typeof value !== 'object') return;
      for (const [key, item] of Object.entries(value)) {
        check(text, item, [...path, Array.isArray(value) ? Number(key) : key]);
      }
    };
    fc.assert(
      fc.property(fc.json(), fc.nat(2), (json, indent) => {
        check(JSON.stringify(JSON.parse(json), null, indent), JSON.parse(json), []);
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});

gives([
  ['JsonExtract("[1, [2]]", "[1][0]")', '2'],
  ['JsonExtractLib(s, "a", "b", "[0]", "c")', '1.50', LINE],
  ['JsonExtractUnescape(s, "text")', 'x\né"', LINE],
  ['JsonExtractUnescape(s, "x.y", "ignored")', 'dot', LINE],
  ['JsonExtractUnescape(s, "key")', '', LINE],
  ['JsonExtractUnescape(s, "tab")', '\t\n', '{"tab": "\t\\n"}'],
  ['JsonExtractUnescape(s, "bad")', '', '{"bad": "\\q"}'],
  ['JsonExtractSlice(s, "a.b[1]")', [true, null], LINE],
  ['JsonExtractObject(s, "a.b[0]")', { c: float(1.5) }, LINE],
  [
    '[JsonExtractSlice(s, "a"), JsonExtractObject(s, "a.b"), JsonExtractSlice(s, "no")]',
    [null, null, null],
    LINE,
  ],
  ['JsonExtractSlice(`{"a": [oops]}`, "a")', null],
  ['[UnmarshalJSON(`{"n": 1}`, out, "k") in ["", nil], out]', [true, { k: { n: float(1) } }]],
  ['UnmarshalJSON(`{"__proto__": {"a": "b"}}`, out, "k"); [out.k.__proto__.a, out.k.a]', ['b', null]],
  [
    'ToJsonString({b: [1, 2.5, nil], a: "<&>", c: meta})',
    '{"a":"\\u003c\\u0026\\u003e","b":[1,2.5,null],"c":{"user":"root"}}',
  ],
  ['[KeyExists("none", json), KeyExists("constructor", json)]', [true, false]],
]);
fails([
  ['UnmarshalJSON("{", out, "k")', 'invalid JSON'],
  ['UnmarshalJSON("1e999", out, "k")', 'too large'],
  ['UnmarshalJSON(repeat("[", 100000) + repeat("]", 100000), out, "k")', 'nested more than 500'],
  ['KeyExists("a", json.name)', 'expected map'],
]);
