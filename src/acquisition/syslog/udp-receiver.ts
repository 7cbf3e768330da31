import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { formatEndpoint } from '../../net/endpoint.js';
import { type Listener, listenError } from '../../net/listener.js';
import { MIB } from '../../text/text-file.js';
import { describeError } from '../../text/user-error.js';
import { ADDRESS_KEYS, type ReceiverOptions, senderName, untilQuiet } from './receiver.js';

const MAX_WAITING_BYTES = 16 * MIB;
const KERNEL_BUFFER_BYTES = 8 * MIB;
const QUEUE_FULL = `dropping syslog messages: ${MAX_WAITING_BYTES / MIB} MiB are waiting to be parsed; with "protocol: tcp" senders wait instead`;

export async function receiveUdp({ endpoint, maxMessageBytes, inbox }: ReceiverOptions): Promise<Listener> {
  const socket = createSocket(endpoint.host.includes(':') ? 'udp6' : 'udp4');
  let datagrams = 0;
  socket.on('message', (bytes, { address }) => {
    datagrams++;
    if (inbox.bytes >= MAX_WAITING_BYTES) inbox.countDrop('queue_full', QUEUE_FULL);
    else inbox.add(senderName(address), bytes.subarray(0, maxMessageBytes), bytes.length > maxMessageBytes);
  });
  try {
    const listening = once(socket, 'listening');
    socket.bind(endpoint.port, endpoint.host);
    await listening;
  } catch (error) {
    socket.close();
    throw listenError(error, formatEndpoint(endpoint), ADDRESS_KEYS);
  }
  socket.on('error', (error) => inbox.warn('socket', `cannot receive a datagram: ${describeError(error)}`));
  try {
    socket.setRecvBufferSize(KERNEL_BUFFER_BYTES);
  } catch {
    // Linux grants as much as it allows. Other systems refuse, and keep their default.
  }
  return {
    address: formatEndpoint({ ...endpoint, port: socket.address().port }),
    async close() {
      await untilQuiet(() => datagrams);
      await new Promise<void>((resolve) => socket.close(resolve));
    },
  };
}
