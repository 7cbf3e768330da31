import { createServer as createHttp1Server, type IncomingHttpHeaders, maxHeaderSize } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import { createServer, type Server, type Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { createTlsServer, type ServerCertificates } from '../../net/tls.js';
import type { Logger } from '../../text/logger.js';
import { errorCode } from '../../text/user-error.js';
import { senderName } from '../syslog/receiver.js';

const MAX_CONNECTIONS = 1024;
const MAX_STREAMS = 100;
/** How long a connection may stay without an authenticated request. */
const PROBATION_MILLIS = 10_000;
const IDLE_MILLIS = 300_000;
const HTTP2_PREFACE = 'PRI ';
const TOO_LARGE = 'HTTP/1.1 431 Request Header Fields Too Large\r\nConnection: close\r\n\r\n';

/** What HTTP/1.1 and HTTP/2 have in common. */
export interface Request extends Readable {
  method?: string | undefined;
  url?: string | undefined;
  headers: IncomingHttpHeaders;
  rawHeaders: string[];
  httpVersion: string;
}

export interface Response {
  writeHead(status: number, headers: Record<string, string>): unknown;
  end(body: string): unknown;
}

export interface Client {
  address: string;
  /** Lets its connection stay open. */
  trust(): void;
}

export type Handler = (request: Request, response: Response, client: Client) => void;

/** Speaks HTTP/1.1 and HTTP/2 on one port, with or without TLS. `unreadable` is the whole answer to broken HTTP/1.1. */
export function createHttpServer(
  certificates: ServerCertificates | undefined,
  handle: Handler,
  logger: Logger,
  maxHeaderBytes: number = maxHeaderSize,
  unreadable?: string,
): Server {
  const accept = (socket: Socket): void => serve(socket, handle, maxHeaderBytes, unreadable);
  const refused = (cause: string): void => logger.debug(`a TLS handshake failed: ${cause}`);
  const server = certificates
    ? createTlsServer(certificates, accept, refused, ['http/1.1', 'h2'])
    : createServer({ noDelay: true }, accept);
  server.maxConnections = MAX_CONNECTIONS;
  return server;
}

/** The rest is still read, or a reset could overtake the answer. Each piece of it is another error. */
function refuse(socket: Socket, code: string, answer: string): void {
  if (!code.startsWith('HPE_')) socket.destroy();
  else if (socket.writable)
    socket.end(code === 'HPE_HEADER_OVERFLOW' ? TOO_LARGE : answer).setTimeout(PROBATION_MILLIS);
}

function serve(socket: Socket, handle: Handler, maxHeaderBytes: number, unreadable?: string): void {
  const drop = (): void => void socket.destroy();
  const probation = setTimeout(drop, PROBATION_MILLIS);
  const client = {
    address: senderName(socket.remoteAddress ?? '127.0.0.1'),
    trust: () => clearTimeout(probation),
  };
  const onRequest = (request: Request, response: Response): void => handle(request, response, client);
  // Node's servers speak one version each, so the first bytes choose a server for this connection.
  const choose = (): void => {
    const start: Buffer | null = socket.read(HTTP2_PREFACE.length);
    if (!start) return void socket.once('readable', choose);
    socket.unshift(start);
    const server =
      start.toString('latin1') === HTTP2_PREFACE
        ? createHttp2Server(
            {
              settings: { maxConcurrentStreams: MAX_STREAMS, maxHeaderListSize: maxHeaderBytes },
              maxHeaderListPairs: maxHeaderBytes,
            },
            onRequest,
          )
        : createHttp1Server({ keepAliveTimeout: IDLE_MILLIS, maxHeaderSize: maxHeaderBytes }, onRequest);
    // Node would drop the headers past a count in silence. Their size is the limit.
    Object.assign(server, { maxHeadersCount: 0 });
    server.setTimeout(IDLE_MILLIS);
    // Node would answer an unknown Expect with 417, and a bouncer passes on that of its client.
    server.on('checkExpectation', onRequest);
    if (unreadable) server.on('clientError', (error) => refuse(socket, errorCode(error) ?? '', unreadable));
    server.emit('connection', socket);
  };
  socket.on('error', drop).once('close', () => clearTimeout(probation));
  choose();
}
