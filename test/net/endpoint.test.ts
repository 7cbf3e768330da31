import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { formatEndpoint, listen, parseEndpoint } from '../../src/net/endpoint.js';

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

test('reports the port it was given, and names the setting when the port is taken', async () => {
  const server = createServer();
  onTestFinished(() => server.close());
  const bound = await listen(server, { host: '127.0.0.1', port: 0 }, 'listen_uri');
  expect(bound.port).toBe(server.address().port);
  await expect(listen(createServer(), bound, 'listen_uri')).rejects.toThrow(
    `cannot listen on 127.0.0.1:${bound.port}: address already in use; stop the program that listens there, or change listen_uri`,
  );
});
