import { expect, test } from 'vitest';
import { Target } from '../../../src/appsec/request/target.js';

test.each([
  ['/a/../b//;c+%2e%252e?x=%20', '/a/../b//;c+.%2e', '/a/../b//;c+%2e%252e?x=%20'],
  ['//host/a', '//host/a', '//host/a'],
  ['HTTP://example.com:80/a?b', '/a', '/a?b'],
  ['/a%3fb%23c#d', '/a?b#c', '/a%3fb%23c'],
  ['/%zz%', '/%zz%', '/%zz%'],
  ['/a"\xe9%41?"', '/a"\xe9A', '/a%22%E9A?"'],
  ['*', '*', '*'],
])('%s', (written, path, uri) => expect(new Target(written)).toMatchObject({ path, uri }));

test.each([
  ['/?a=1&b=2#x&c=3', ['a=1', 'b=2', 'b=2#x', 'c=3']],
  ['/#?a=1', ['a=1']],
])('%s has the arguments of both readings of #', (written, found) => {
  expect(new Target(written).arguments().map(({ name, value }) => `${name}=${value}`)).toEqual(found);
});
