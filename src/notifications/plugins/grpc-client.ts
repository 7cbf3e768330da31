import { type ClientHttp2Session, connect, type IncomingHttpHeaders } from 'node:http2';
import { connect as openSocket, type Socket } from 'node:net';
import { unescape as unescapeLeniently } from 'node:querystring';
import { type Fields, frameOf, type Message, readMessages } from './messages.js';
import { type PluginAddress, STATUS } from './protocol.js';

/** The plugin is alive, and says no. */
export class Refusal extends Error {}

/**
 * One connection to a plugin, which is never made again: the process is replaced instead.
 * That leaves nothing for a gRPC library's resolvers, balancers and retries to do.
 */
export class GrpcClient {
  private readonly socket: Socket;
  private readonly session: ClientHttp2Session;

  constructor(address: PluginAddress, onLoss: (error?: Error) => void) {
    this.socket = openSocket(address);
    this.session = connect('http://localhost', { createConnection: () => this.socket });
    this.session.on('error', onLoss).on('close', onLoss);
  }

  /** An abort cancels the call in the plugin too. */
  async call(
    method: string,
    request: Fields,
    signal: AbortSignal | undefined,
    onMessage?: (message: Message) => void,
  ): Promise<void> {
    signal?.throwIfAborted();
    const stream = this.session.request(
      { ':method': 'POST', ':path': method, 'content-type': 'application/grpc', te: 'trailers' },
      { signal },
    );
    // A failure has its status in the headers, and a success in the trailers.
    const outcome: IncomingHttpHeaders = {};
    const note = (headers: IncomingHttpHeaders): unknown => Object.assign(outcome, headers);
    stream.on('response', note).on('trailers', note).end(frameOf(request));
    for await (const message of readMessages(stream)) onMessage?.(message);
    const { 'grpc-status': status, 'grpc-message': reason } = outcome;
    if (status === undefined) throw new Error('it gave no answer');
    if (status !== String(STATUS.ok))
      throw new Refusal(reason ? unescapeLeniently(String(reason)) : `gRPC status ${status}`);
  }

  close(): void {
    this.session.destroy();
    this.socket.destroy();
  }
}
