import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import type { ListParts } from '../../src/blocklists/difference.js';
import { createLogger } from '../../src/text/logger.js';
import type { StoreRig } from '../store/store-rig.js';

export type Handler = (request: IncomingMessage, response: ServerResponse) => unknown;

/** A server on loopback whose answers the test can change. */
export interface TestServer {
  url: string;
  answer: Handler;
  requests: IncomingMessage[];
  close(): void;
}

export async function serve(answer: Handler): Promise<TestServer> {
  const server = createServer((request, response) => {
    handle.requests.push(request);
    handle.answer(request, response);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const handle: TestServer = { url, answer, requests: [], close: () => server.close().closeAllConnections() };
  onTestFinished(handle.close);
  return handle;
}

export function lines(entries: string[]): string {
  return entries.map((entry) => `${entry}\n`).join('');
}

/** Answers 304 to a request that names its tag. */
export function tagged(etag: string, body: string | Buffer): Handler {
  return (request, response) =>
    request.headers['if-none-match'] === etag
      ? response.writeHead(304).end()
      : response.setHeader('etag', etag).end(body);
}

/** Writes the bytes of an answer itself, and hangs up. */
export function raw(text: string): Handler {
  return ({ socket }) => socket.end(text);
}

export function partsOf({ store, clock }: StoreRig): ListParts & { log: string[] } {
  const log: string[] = [];
  const logger = createLogger(
    () => 'info',
    (_, message) => log.push(message),
  );
  return { store, clock, logger, signal: new AbortController().signal, log };
}
