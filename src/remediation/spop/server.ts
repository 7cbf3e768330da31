import { createServer, type Server } from 'node:net';
import type { Logger } from '../../text/logger.js';
import { type Responder, Session } from './session.js';
import { STATUS } from './wire.js';

const MAX_CONNECTIONS = 20_000;
/** How long a peer may take to say HELLO, and to go once it has been told to. */
const PATIENCE_MILLIS = 10_000;

export function createSpopServer(respond: Responder, logger: Logger): Server {
  let lastWarning = '';
  const server = createServer({ noDelay: true, keepAlive: true }, (socket) => {
    const session = new Session(
      {
        // A peer that does not read its answers is not read from either.
        send: (bytes) => socket.write(bytes) || socket.pause(),
        warn(message) {
          if (message !== lastWarning) logger.warn(`SPOE: ${message}`);
          lastWarning = message;
        },
        close(fault) {
          if (fault) logger.warn(`SPOE: dropped ${socket.remoteAddress ?? 'a local client'}: ${fault}`);
          socket.end().resume();
          clearTimeout(timer);
          // A late answer can fail after the socket has gone, when nothing would clear this timer.
          timer = setTimeout(() => socket.destroy(), PATIENCE_MILLIS).unref();
        },
      },
      respond,
    );
    let timer = setTimeout(
      () => session.hasGreeted || session.disconnect(STATUS.timeout, 'no HELLO came'),
      PATIENCE_MILLIS,
    );
    socket.on('data', (chunk) => session.receive(chunk));
    socket.on('drain', () => socket.resume());
    socket.on('error', (error) => logger.debug(`SPOE: ${error.message}`));
    socket.on('close', () => clearTimeout(timer));
  });
  server.maxConnections = MAX_CONNECTIONS;
  return server;
}
