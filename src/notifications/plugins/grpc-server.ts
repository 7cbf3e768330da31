import { createServer, type Http2Server, type ServerHttp2Stream } from 'node:http2';
import { type Fields, frameOf, type Message, readMessages } from './messages.js';
import { STATUS } from './protocol.js';

/** Escaped, it must still fit a header. */
const MAX_REASON_CHARS = 800;
const HEADERS = { ':status': 200, 'content-type': 'application/grpc' };

/** `signal` aborts when the caller gives up. */
export type Method = (request: Message, signal: AbortSignal) => Promise<Fields>;

/** Serves calls of one request and one reply. */
export function createGrpcServer(methods: ReadonlyMap<string, Method>): Http2Server {
  return createServer().on('stream', async (stream: ServerHttp2Stream, headers) => {
    const caller = new AbortController();
    stream.on('error', () => undefined);
    const abort = (): void => caller.abort();
    stream.on('close', abort);
    const method = methods.get(headers[':path'] ?? '');
    if (!method) return refuse(stream, STATUS.unimplemented, 'no such method');
    try {
      let request: Message = new Map();
      for await (request of readMessages(stream.iterator({ destroyOnReturn: false })));
      const reply = await method(request, caller.signal);
      stream.off('close', abort);
      stream.respond(HEADERS, { waitForTrailers: true });
      stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': STATUS.ok }));
      stream.end(frameOf(reply));
    } catch (error) {
      refuse(stream, STATUS.unknown, error instanceof Error ? error.message : String(error));
    }
  });
}

function refuse(stream: ServerHttp2Stream, status: number, reason: string): void {
  if (stream.closed || stream.destroyed) return;
  const message = encodeURIComponent(reason.slice(0, MAX_REASON_CHARS).toWellFormed());
  stream
    .resume()
    .respond({ ...HEADERS, 'grpc-status': status, 'grpc-message': message }, { endStream: true });
}
