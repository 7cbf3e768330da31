import { createServer, type Server, type Socket } from 'node:net';
import { type Listener, listen } from '../../net/listener.js';
import { createTlsServer, type ServerCertificates } from '../../net/tls.js';
import { MIB } from '../../text/text-file.js';
import { Framing } from './framing.js';
import type { Inbox } from './inbox.js';
import { ADDRESS_KEYS, type ReceiverOptions, senderName, untilQuiet } from './receiver.js';

const MAX_CONNECTIONS = 2048;
export const MAX_CONNECTIONS_PER_SENDER = 256;
const PAUSE_AT_BYTES = 2 * MIB;
/** When stopping, senders believe that what the kernel took has arrived, so it is read although it must wait. */
const PAUSE_AT_BYTES_WHEN_STOPPING = 64 * MIB;
const KEEP_ALIVE_MILLIS = 60_000;

export async function receiveTcp(
  { endpoint, maxMessageBytes, inbox }: ReceiverOptions,
  certificates: ServerCertificates | undefined,
): Promise<Listener> {
  const open = new Set<Socket>();
  const paused = new Set<Socket>();
  let pauseAt = PAUSE_AT_BYTES;
  let chunks = 0;

  // In the order in which they were paused, so that a busy sender cannot starve the others.
  inbox.onRoom = () => {
    if (inbox.bytes >= pauseAt) return;
    for (const socket of paused) socket.resume();
    paused.clear();
  };

  const accept = (socket: Socket): void => {
    const sender = senderName(socket.remoteAddress ?? 'unknown');
    const framing = new Framing(maxMessageBytes, (bytes, isCut) => inbox.add(sender, bytes, isCut));
    open.add(socket);
    socket.on('data', (chunk: Buffer) => {
      chunks++;
      if (inbox.bytes < pauseAt) return framing.push(chunk);
      paused.add(socket.pause());
      socket.unshift(chunk);
    });
    // A sender that is told to stop may do so in the middle of a line.
    socket.on('end', () => pauseAt === PAUSE_AT_BYTES && framing.end());
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      open.delete(socket);
      paused.delete(socket);
      // Half a message may name another address than the whole: 192.0.2.1 for 192.0.2.10.
      if (framing.isInsideMessage)
        inbox.countDrop('incomplete', `the connection from ${sender} ended in the middle of a message`);
    });
  };

  const refused = (cause: string): void => inbox.warn('tls', `a TLS handshake failed: ${cause}`);
  const server = certificates ? createTlsServer(certificates, accept, refused) : createServer(accept);
  limitConnections(server, inbox);
  const listener = await listen(server, endpoint, ADDRESS_KEYS);
  return {
    address: listener.address,
    async close() {
      pauseAt = PAUSE_AT_BYTES_WHEN_STOPPING;
      inbox.onRoom();
      // Tells senders to keep their next messages for a new connection.
      for (const socket of open) socket.end();
      await untilQuiet(() => chunks);
      for (const socket of open) socket.destroy();
      await listener.close();
    },
  };
}

function limitConnections(server: Server, inbox: Inbox): void {
  const counts = new Map<string, number>();
  server.maxConnections = MAX_CONNECTIONS;
  server.on('drop', () => inbox.warn('connections', `refusing connections: ${MAX_CONNECTIONS} are open`));
  server.on('connection', (socket: Socket) => {
    const sender = senderName(socket.remoteAddress ?? 'unknown');
    const count = counts.get(sender) ?? 0;
    if (count >= MAX_CONNECTIONS_PER_SENDER) {
      inbox.warn('sender', `refusing connections from ${sender}: it has ${count} open`);
      socket.destroy();
      return;
    }
    counts.set(sender, count + 1);
    // Senders stay silent for hours, so only a probe tells a dead one from a quiet one.
    socket.setKeepAlive(true, KEEP_ALIVE_MILLIS).once('close', () => {
      const left = (counts.get(sender) ?? 1) - 1;
      if (left > 0) counts.set(sender, left);
      else counts.delete(sender);
    });
  });
}
