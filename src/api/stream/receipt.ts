import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const CLOSING_MILLIS = 10_000;

/** What to undo if the connection breaks before its next request. */
const lastReplies = new WeakMap<Socket, () => void>();

/**
 * Bouncers acknowledge nothing, so this goes by TCP. A reply counts as received once it is written out. If
 * the peer then resets the connection, which it does when it closes without reading, it was not after all.
 */
export function watchReceipt(
  response: ServerResponse,
  socket: Socket,
  onReceived: () => void,
  onLost: () => void,
): void {
  if (!lastReplies.has(socket)) {
    socket.once('error', () => lastReplies.get(socket)?.());
    // After "Connection: close" Node would not stay to see the reset.
    socket.destroySoon = () => void socket.end().setTimeout(CLOSING_MILLIS, () => socket.destroy());
  }
  lastReplies.set(socket, () => undefined);
  response.once('finish', () => {
    if (socket.destroyed || socket.readableEnded) return;
    lastReplies.set(socket, onLost);
    onReceived();
  });
}
