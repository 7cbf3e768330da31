import { describe } from 'vitest';
import { fails, float, gives, refuses } from './evaluation.js';

describe('arithmetic', () => {
  gives([
    ['[1 + 2, 1 + 2.0, 4 / 2, 2 ** 2, json.status + 1]', [3, float(3), float(2), float(4), float(201)]],
    ['[-7 % 3, -3 % 3, 0 * -1, -0, +1]', [-1, 0, 0, 0, 1]],
    ['[1 / 0, -1 / 0, 0 / 0]', [Infinity, -Infinity, Number.NaN].map(float)],
    ['9007199254740991 + 2', 9007199254740993n],
    ['9007199254740993 - 3', 9007199254740990],
    ['9223372036854775807 + 1', -(2n ** 63n)],
    ['4294967296 * 4294967296', 0],
    ['"a" + s', 'ab', 'b'],
    ['[1..3, 3..1]', [[1, 2, 3], []]],
  ]);
  fails([
    ['1 % 0', 'division by zero'],
    ['json.status % 2', 'cannot apply "%" to float and int'],
    ['s + 1', 'cannot apply "+" to string and int', 'a'],
    ['-s', 'expected a number, got string', 'a'],
    ['+s', 'expected a number, got string', 'a'],
    ['1..s', 'expected int, got nil'],
  ]);
  refuses([
    ['"a" + 1', 'cannot apply'],
    ['1.5 % 2', 'cannot apply'],
    ['-"a"', 'found string'],
  ]);
});

describe('comparison', () => {
  gives([
    ['[1 == 1.0, json.status == 200, json.status != 200, 1 < 1.5]', [true, true, false, true]],
    ['9007199254740993 > 9007199254740992', true],
    ['s == 1', false, '1'],
    ['[1, [2.0]] == [1.0, [2]]', true],
    ['[{a: [1]} == {a: [1]}, {a: nil} == {b: nil}, meta == {user: "root"}]', [true, false, true]],
    ['[meta.user == nil, json.none == nil, 0 == nil]', [false, true, false]],
    ['let nan = 0 / 0; [nan == nan, nan != nan, nan < 1, nan >= 1]', [false, true, false, false]],
    ['["B" < "a", "\\uffff" < "😀", "a" <= "a"]', [true, true, true]],
  ]);
  fails([
    ['s < 1', 'cannot compare nil with int'],
    ['json.status > "1"', 'cannot compare float with string'],
  ]);
  refuses([
    ['meta.user == 1', 'cannot apply'],
    ['meta == [1]', 'cannot apply'],
    ['now() < duration("1s")', 'cannot apply'],
  ]);
});

describe('logic', () => {
  gives([
    ['[false && s.a, true || s.a]', [false, true]],
    ['true && s', 'unchecked', 'unchecked'],
    ['[s ?? 1, false ?? 1, s ?? nil ?? 2, meta.none ?? "d", json.absent ?? "d"]', [1, false, 2, '', 'd']],
    ['[ParseKV("a=1", out, "k") == nil && false, out.k.a]', [false, '1']],
  ]);
  fails([
    ['s && true', 'expected bool, got string', 'a'],
    ['false || s || true', 'expected bool, got nil'],
    ['!s', 'expected bool, got int', 0],
    ['s ? 1 : 2', 'expected bool, got nil'],
  ]);
  refuses([['!meta.user', 'expected bool, found string']]);
});

describe('in', () => {
  gives([
    ['[s in ["", "a"], s in ["a"], s in ["", nil], 1 in s, s in []]', [true, false, true, false, false]],
    ['[json.status in [200, "200"], json.status in 200..299]', [true, true]],
    ['["user" in meta, "x" in meta, "none" in json, "x" in json]', [true, false, true, false]],
  ]);
  fails([
    ['json.status in ["200"]', 'cannot use float as a string key'],
    ['"a" in json.name', 'needs a list or map'],
  ]);
  refuses([
    ['"a" in meta.user', 'cannot apply'],
    ['1 in split("a", ",")', 'cannot apply'],
  ]);
});

describe('text tests', () => {
  gives([
    ['[s contains "", s startsWith "", s endsWith "", s matches "", "a" contains s]', Array(5).fill(false)],
    ['[s contains "b", s startsWith "ab", s endsWith "bc", s matches "(?i)B"]', Array(4).fill(true), 'abc'],
    ['["ROOT" matches Upper("^r(?:o)+t$"), meta.user matches "^o"]', [true, false]],
  ]);
  fails([
    ['json.status contains "2"', 'expected string, got float'],
    ['"a" matches s', 'invalid pattern', '('],
  ]);
  refuses([['1 contains "a"', 'cannot apply']]);
});

describe('members', () => {
  gives([
    ['[meta.user, meta["user"], meta.none, json.absent, json.inner.ok]', ['root', 'root', '', null, true]],
    ['[json.list[-1], [1, 2][0], [1, 2, 3][json.list[0]]]', ['a', 1, 2]],
    ['[s?.a.b, s?.[0], s?.Hour(), json?.inner?.absent?.x]', [null, null, null, null]],
    ['let l = [1, 2, 3]; [l[1:], l[:-1], l[-9:9], l[2:1], l[:]]', [[2, 3], [1, 2], [1, 2, 3], [], [1, 2, 3]]],
    ['["éa"[2:], "abc"[-2:], "abc"[5:], "a"[0]]', ['a', 'bc', '', 97]],
  ]);
  fails([
    ['json.absent.x', 'cannot read x of nil'],
    ['json?.absent.x', 'cannot read x of nil'],
    ['json.name.x', 'cannot read x of string'],
    ['[1][1]', 'out of range'],
    ['[1][-2]', 'out of range'],
    ['s[1:]', 'cannot slice nil'],
    ['s.Hour()', 'nil has no method Hour'],
    ['[now()][0].Hour(1)', 'takes 0 arguments'],
  ]);
  refuses([
    ['meta.user.x', 'string has no field x'],
    ['meta[1]', 'expected string, found int'],
    ['meta[1:]', 'cannot slice'],
  ]);
});
