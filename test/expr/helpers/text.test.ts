import { hostname } from 'node:os';
import { describe, expect, test } from 'vitest';
import { evaluate, fails, float, gives, logged, refuses } from '../evaluation.js';

describe('text', () => {
  gives([
    ['Upper("straße é")', 'STRAßE É'],
    ['Lower("ΟΔΟΣ İ")', 'οδοσ i'],
    ['Split("a,b,", ",")', ['a', 'b', '']],
    ['Split("", ",")', ['']],
    ['Split("a😀", "")', ['a', '😀']],
    ['SplitN("a,b,c", ",", 2)', ['a', 'b,c']],
    ['SplitN("a,b", ",", 0)', []],
    ['SplitN("a,b", ",", -1)', ['a', 'b']],
    ['SplitAfter("a,b,", ",")', ['a,', 'b,', '']],
    ['SplitAfterN("a,b,c", ",", 2)', ['a,', 'b,c']],
    ['Fields(s)', ['a', 'b\ufeff'], ' a\u2003\tb\ufeff\n'],
    ['Fields(" ")', []],
    ['TrimSpace(s)', 'a b', '\x85 a b\u3000\n'],
    ['Trim("xyaxy", "yx")', 'a'],
    ['TrimLeft("😀a😀", "😀")', 'a😀'],
    ['TrimRight("😀a😁😀", "😀")', '😀a😁'],
    ['TrimPrefix("aab", "a")', 'ab'],
    ['TrimSuffix("abb", "b")', 'ab'],
    ['TrimSuffix("ab", "")', 'ab'],
    ['Replace("aaa", "a", "$&", 2)', '$&$&a'],
    ['Replace("aaa", "a", "b", 0)', 'aaa'],
    ['Replace("aaa", "a", "b", -1)', 'bbb'],
    ['ReplaceAll("ab", "", "-")', '-a-b-'],
    ['Index("éa", "a")', 2],
    ['Index("a", "b")', -1],
    ['IndexAny("😀é=;", ";=")', 6],
    ['IndexAny("a", "")', -1],
    ['ToString("a")', 'a'],
    ['[ToString(1), ToString(nil), ToString(json.status)]', ['', '', '']],
    ['B64Decode("w6k=")', 'é'],
    ['Hostname()', hostname()],
  ]);
  fails([
    ['Upper(s)', 'expected string, got nil'],
    ['B64Decode("w6k")', 'invalid base64'],
    ['B64Decode("w-k=")', 'invalid base64'],
  ]);
  refuses([['Split("a")', 'Split takes 2 arguments, not 1']]);

  test('LogInfo logs and gives true', () => {
    expect(evaluate('LogInfo("%s has %d", meta.user, 2)')).toBe(true);
    expect(logged).toEqual(['root has 2']);
  });
});

describe('lists', () => {
  gives([
    ['Join(Split("a b", " "), "-")', 'a-b'],
    ['Join(["a", "b"], "")', 'ab'],
    ['[Get(Fields("a b"), 1), Get(Fields("a b"), 2)]', ['b', '']],
    ['Flatten([1, [2, [1]]], "a")', [1, 2, 1, 'a']],
    ['FlattenDistinct([1, [2, [1]]], 2)', [1, 2]],
    ['Distinct(["b", "a", "b", nil, nil, [1], [1], ["1"]])', ['b', 'a', null, [1], ['1']]],
    ['Distinct("a")', null],
  ]);
  fails([
    ['Get(["a"], -1)', 'negative'],
    ['Join([1], "")', 'expected string, got int'],
  ]);
});

describe('numbers', () => {
  gives([
    ['[Atof("1.5e1"), Atof("x"), Atof(""), Atof(" 1")]', [15, 0, 0, 0].map(float)],
    ['[FloatApproxEqual(1.0, 1.0000001), FloatApproxEqual(1, 1.00001)]', [true, false]],
    ['int(Distance("48.8566", "2.3522", "51.5074", "-0.1278"))', 343],
    ['int(Distance("10", "0", "-10", "180"))', 20015],
    ['[Distance("0", "0", "1", "1"), Distance("1", "1", "0.0", "0")]', [float(0), float(0)]],
  ]);
  fails([['Distance("", "0", "1", "1")', 'not a number']]);
});

describe('times', () => {
  const times = (...minutes) => `map([${minutes}], now() + duration("1m") * #)`;
  gives([
    [`MedianInterval(${times(11, 0, 1, 3)}).String()`, '2m0s'],
    [`MedianInterval(${times(0, 1, 3)}).String()`, '1m30s'],
    [`AverageInterval(${times(12, 0, 1, 3)}) == duration("4m")`, true],
    ['TimeNow()', '2024-03-09T13:05:06Z'],
    ['ParseUnix("1700000000.123:45")', '2023-11-14T22:13:20Z'],
    ['map(["0", "-5", "x", "", "1e9"], ParseUnix(#))', ['', '', '', '', '']],
  ]);
  fails([
    ['MedianInterval([now()])', 'at least 2'],
    ['AverageInterval([1, 2])', 'expected time, got int'],
  ]);
});
