import { expect, test } from 'vitest';
import { evaluate } from './evaluation.js';

test.for([
  ['%v %v %v %v', '200, 200.0, 999999.0, 1000000.0', '200 200 999999 1e+06'],
  ['%v %v %v %v', '1.7e9, 0.0001, 0.00001, -1 / 0', '1.7e+09 0.0001 1e-05 -Inf'],
  ['%v %+v %v', 'nil, [1, 2], {b: 1, a: "x"}', '<nil> [1 2] map[a:x b:1]'],
  ['%f %.0f %.0f %.2f %.1f', '200.0, 0.5, 1.5, 0.125, -0.25', '200.000000 0 2 0.12 -0.2'],
  ['%.0f|%8.3f|%-6.1f|%+06.1f', '1e21, 3.14159, 1.0, 1.0', '1000000000000000000000|   3.142|1.0   |+001.0'],
  ['%e %.1E %g %.3g', '1234.5, 0.05, 2.5, 1234.5', '1.234500e+03 5.0E-02 2.5 1.23e+03'],
  ['%d|%5d|%-5d|%05d|%+d|%.3d', '1, 2, 3, -4, 5, 6', '1|    2|3    |-0004|+5|006'],
  ['%x %#X %o %b %c %q %U', '255, 255, 8, 5, 233, 97, 233', "ff 0XFF 10 101 é 'a' U+00E9"],
  ['%d', '-9223372036854775807', '-9223372036854775807'],
  ['%s|%3s|%-3s|%.1s|%x', '"a", "é", "b", "😀c", "é"', 'a|  é|b  |😀|c3a9'],
  ['%q %q', String.raw`"é \"\n\x00\u200b", ["a"]`, String.raw`"é \"\n\x00\u200b" ["a"]`],
  ['%t %T %T %T', 'true, 1, 1.0, meta', 'true int float64 map[string]string'],
  ['%s %d %s %d', 'duration("90s"), duration("1us"), now().Month(), now().Month()', '1m30s 1000 March 3'],
  ['%[2]s %[1]s %*d', '"a", 3, 7', '%!s(int=3) a   7'],
  ['100%% %', '', '100% %!(NOVERB)'],
  ['%d %s %d', 'json.status, nil, "a"', '%!d(float64=200) %!s(<nil>) %!d(string=a)'],
  ['%s %[9]s', '', '%!s(MISSING) %!s(BADINDEX)'],
  ['a', '1, "b"', 'a%!(EXTRA int=1, string=b)'],
])('%s of %s', ([format, values, expected]) => {
  expect(evaluate(`Sprintf(s, ${values})`, format)).toBe(expected);
});

test('caps the width', () => {
  expect(evaluate('Sprintf("%999999999d", 1)')).toHaveLength(10_000);
});
