import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import { createServer as createSecureServer, type ServerOptions } from 'node:https';
import type { AddressInfo, Server, Socket } from 'node:net';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';
import type { Notifier, NotifierKind, NotifierParts } from '../../../src/notifications/notifier.js';
import { NOTIFIER_KINDS } from '../../../src/notifications/notifiers/kinds.js';
import { createLogger } from '../../../src/text/logger.js';
import { Time } from '../../../src/time/time.js';
import { parseYaml } from '../../../src/yaml/documents.js';
import { section, validate } from '../../../src/yaml/schema.js';
import type { Certificate } from '../../support/certificates.js';

export const NOW = Date.parse('2026-03-04T09:15:04Z');
export const NEVER = new AbortController().signal;

export function partsWith(logged: string[] = [], now: () => number = () => NOW): NotifierParts {
  return {
    clock: { now: () => Time.ofMillis(now()) },
    logger: createLogger(
      () => 'debug',
      (level, message) => logged.push(`${level} ${message}`),
    ),
  };
}

export function kindOf(type: string): Promise<NotifierKind> {
  return NOTIFIER_KINDS.get(type)();
}

/** `keys` is YAML, or a value to write as such. */
export async function notifierOf(
  type: string,
  keys: string | object,
  parts = partsWith(),
): Promise<Notifier> {
  const kind = await kindOf(type);
  const [document] = parseYaml(
    typeof keys === 'string' ? keys : JSON.stringify(keys),
    'channel.yaml',
    (error) => {
      throw error;
    },
  );
  const notifier = kind.create(validate(document, section(kind.keys)), document.place, parts);
  onTestFinished(() => notifier.close());
  return notifier;
}

export function failureOf(work: Promise<unknown>): Promise<Error & { advice?: object }> {
  return work.then(
    () => Promise.reject(new Error('it did not fail')),
    (error) => error,
  );
}

export function pemOf({ cert, key }: Certificate): { cert: Buffer; key: Buffer } {
  return { cert: readFileSync(cert), key: readFileSync(key) };
}

/** On loopback, or on a Unix socket, until the end of the running test. */
export async function listen(server: Server, path?: string): Promise<{ port: number; sockets: Set<Socket> }> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  await once(server.listen(path ? { path } : { port: 0, host: '127.0.0.1' }), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { port: (server.address() as AddressInfo).port, sockets };
}

export interface Received {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: string;
}

export async function webServer(
  answer: (response: ServerResponse, request: Received) => unknown = (response) => response.end(),
  { tls, path }: { tls?: ServerOptions; path?: string } = {},
) {
  const requests: Received[] = [];
  const server = (tls ? createSecureServer(tls) : createServer()).on('request', async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const received = { method: request.method, url: request.url, headers: request.headers, body };
    requests.push(received);
    answer(response, received);
  });
  const { port, sockets } = await listen(server, path);
  return { origin: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`, port, requests, sockets, server };
}

export async function mailServer(options: object = {}) {
  const mails = [];
  const logins = [];
  const smtp = new SMTPServer({
    logger: false,
    authOptional: true,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    authMethods: ['PLAIN', 'LOGIN', 'CRAM-MD5'],
    onAuth(auth, _session, done) {
      logins.push(auth.method);
      const isRight =
        auth.method === 'CRAM-MD5' ? auth.validatePassword('S3CRET') : auth.password === 'S3CRET';
      done(isRight ? null : new Error('wrong password'), { user: auth.username });
    },
    async onData(stream, { envelope, secure, user, hostNameAppearsAs }, done) {
      const chunks = await stream.toArray().catch(() => undefined);
      if (!chunks) return;
      const [head, ...body] = Buffer.concat(chunks).toString().split('\r\n\r\n');
      const text = Buffer.from(body.join(''), 'base64').toString();
      const to = envelope.rcptTo.map(({ address }) => address);
      mails.push({ head, text, from: envelope.mailFrom.address, to, secure, user, helo: hostNameAppearsAs });
      done();
    },
    ...options,
  });
  smtp.on('error', () => undefined);
  const { port, sockets } = await listen(smtp.server);
  const keys = { smtp_host: '127.0.0.1', smtp_port: port, receiver_emails: ['admin@example.com'] };
  return { keys, mails, logins, sockets };
}
