import { expect, test } from 'vitest';
import { parseQuery } from '../../../src/expr/helpers/urls.js';
import { evaluate, gives } from '../evaluation.js';

gives([
  ['PathUnescape("/a%2f%C3%A9+é")', '/a/é+é'],
  ['QueryUnescape("a+b%2B%2520")', 'a b+%20'],
  ['QueryUnescape("%c0%ae%00")', 'À®\0'],
  ['[PathUnescape("%20%zz"), QueryUnescape("+%20%2")]', ['%20%zz', '+%20%2']],
  ['PathEscape("a b/é$&+=:@,;?~!")', 'a%20b%2F%C3%A9$&+=:@%2C%3B%3F~%21'],
  ['QueryEscape("a b+é&-_.~*")', 'a+b%2B%C3%A9%26-_.~%2A'],
  ['ParseUri("http://example.com/p?a=1&b=x+y&a=2#c=3")', { a: ['1', '2'], b: ['x y'] }],
  [
    'map(["/p", "/#?a=1", "/%zz?a=1", "/?a=%", "/?a=1;b", ":?a=1", "/\\n?a=1"], len(ParseUri(#)))',
    [0, 0, 0, 0, 0, 0, 0],
  ],
  ['ParseQuery("a=1;b=2&&c&d=%zz%41%4&=e=f")', { a: ['1;b=2'], c: [''], d: ['%zzA%4'], '': ['e=f'] }],
  [
    'let q = ParseQuery("b=1&a=x+y&b=2"); [q.Get("b"), q.Get("c"), q.Has("a"), "c" in q, q.b, q.c, q.Encode()]',
    ['1', '', true, false, ['1', '2'], [], 'a=x+y&b=1&b=2'],
  ],
  ['let q = ParseQuery("__proto__=1"); [q.__proto__, q.constructor]', [['1'], []]],
  ['ExtractQueryParam("/p?a=1&a=%zz?", "a")', ['1', '%zz?']],
  ['[ExtractQueryParam("a=1", "a"), ExtractQueryParam("?a=1", "b")]', [[], []]],
]);

test('url.Values behaves the same when its type is not known at load', () => {
  expect(evaluate('[s.Get("a"), s.a, s.b]', parseQuery('a=1'))).toEqual(['1', ['1'], []]);
});
