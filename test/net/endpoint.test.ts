import { expect, test } from 'vitest';
import { formatEndpoint, parseEndpoint } from '../../src/net/endpoint.js';

test.for([
  ['localhost:80', 'localhost', 80, 'localhost:80'],
  ['[::1]:65535', '::1', 65535, '[::1]:65535'],
  [':8080', '0.0.0.0', 8080, '0.0.0.0:8080'],
])('reads %s', ([text, host, port, written]) => {
  expect(parseEndpoint(text)).toEqual({ host, port });
  expect(formatEndpoint({ host, port })).toBe(written);
});

test.for(['', 'localhost', 'a:', 'a:65536', '::1:80', 'http://a:80', '/run/a:80'])('refuses %j', (text) => {
  expect(parseEndpoint(text)).toBeUndefined();
});
