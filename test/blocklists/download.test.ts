import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { download, MAX_LIST_BYTES } from '../../src/blocklists/download.js';
import { scratchFolder } from '../support/scratch.js';
import { type Handler, raw, serve } from './list-rig.js';

const { signal } = new AbortController();
const BODY = '192.0.2.1\n';

test('a server is shown the validators that it gave', async () => {
  const modified = 'Sat, 10 Jan 2026 00:00:00 GMT';
  const server = await serve((_, response) =>
    response.writeHead(200, { etag: '"1"', 'last-modified': modified }).end(gzipSync(BODY)),
  );
  const found = await download(server, {}, signal);
  expect(String(found?.bytes)).toBe(BODY);
  server.answer = (_, response) => response.writeHead(304).end();
  expect(await download(server, found?.validators ?? {}, signal)).toBeUndefined();
  expect(server.requests[1]?.headers).toMatchObject({
    'if-none-match': '"1"',
    'if-modified-since': modified,
  });
});

test('headers and passwords follow a redirect only within their server', async () => {
  const other = await serve((_, response) => response.end(BODY));
  const first = await serve(({ url }, response) =>
    response.writeHead(302, { location: url === '/a' ? '/b' : other.url }).end(),
  );
  const url = `${first.url.replace('//', '//user:pw@')}/a`;
  expect(String((await download({ url, headers: { 'x-key': 'secret' } }, {}, signal))?.bytes)).toBe(BODY);
  const secrets = [...first.requests, ...other.requests].map(({ headers }) => [
    headers['x-key'],
    headers.authorization,
  ]);
  const own = ['secret', `Basic ${btoa('user:pw')}`];
  expect(secrets).toEqual([own, own, [undefined, undefined]]);
});

test.each<[string, Handler]>([
  ['the answer has status 500', (_, response) => response.writeHead(500).end(BODY)],
  ['the answer has status 206', (_, response) => response.writeHead(206).end(BODY)],
  ['the answer has status 304', (_, response) => response.writeHead(304).end()],
  ['it was cut short', raw(`HTTP/1.1 200 OK\r\nContent-Length: 20\r\n\r\n${BODY}`)],
  ['it was cut short', raw(`HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\na\r\n${BODY}\r\n`)],
  ['it was cut short', (_, response) => response.end(gzipSync(BODY).subarray(0, -4))],
  ['it has no stated length and ends within a line', raw('HTTP/1.0 200 OK\r\n\r\n192.0.2.0/2')],
  ['it is larger than 64 MiB', (_, response) => response.end(Buffer.alloc(MAX_LIST_BYTES + 1))],
  [
    'it is larger than 64 MiB once unpacked',
    (_, response) => response.end(gzipSync(Buffer.alloc(MAX_LIST_BYTES + 1))),
  ],
  ['it redirects more than 5 times', (_, response) => response.writeHead(302, { location: '/' }).end()],
  [
    'it redirects from http: to file:',
    (_, response) => response.writeHead(302, { location: 'file:///list.txt' }).end(),
  ],
])('refused, without the secrets of the URL: %s', async (cause, answer) => {
  const { url } = await serve(answer);
  await expect(download({ url: `${url}/secret?key=secret` }, {}, signal)).rejects.toMatchObject({
    message: `cannot read ${url}: ${cause}`,
  });
});

test('a server that stalls is given up on, and a stop does not wait for it', async () => {
  const server = await serve((_, response) => response.write(BODY));
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const stopper = new AbortController();
  const stopped = expect(download(server, {}, stopper.signal)).rejects.toMatchObject({ name: 'AbortError' });
  const stalled = expect(download(server, {}, signal)).rejects.toThrow('it took more than 120 s');
  await vi.waitUntil(() => server.requests.length === 2, 30_000);
  stopper.abort();
  await stopped;
  vi.advanceTimersByTime(120_000);
  await stalled;
});

test('a file is read again only when it has changed', async () => {
  const folder = scratchFolder();
  const file = join(folder, 'list.txt');
  await expect(download({ file }, {}, signal)).rejects.toThrow('list.txt: no such file or directory');
  await expect(download({ file: folder }, {}, signal)).rejects.toThrow('it is not a regular file');
  writeFileSync(file, BODY);
  const known = (await download({ file }, {}, signal))?.validators ?? {};
  expect(await download({ file }, known, signal)).toBeUndefined();
  writeFileSync(file, BODY + BODY);
  expect(String((await download({ file }, known, signal))?.bytes)).toBe(BODY + BODY);
  truncateSync(file, MAX_LIST_BYTES + 1);
  await expect(download({ file }, known, signal)).rejects.toThrow('it is larger than 64 MiB');
});
