import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const CLOSING_MILLIS = 10_000;

/** What can become of a reply. */
export interface Receipt {
  onReceived(): void;
  onLost(): void;
  /** The peer has closed the connection in good order. */
  onHangUp(): void;
}

/** The reply that was written out on a connection, until its next request. */
const lastReplies = new WeakMap<Socket, Receipt | undefined>();

/**
 * Bouncers acknowledge nothing, so this goes by TCP. A reply counts as received once it is written out. If
 * the peer then resets the connection, which it does when it closes without reading, it was not after all.
 */
export function watchReceipt(response: ServerResponse, socket: Socket, receipt: Receipt): void {
  if (!lastReplies.has(socket)) {
    socket.once('error', () => lastReplies.get(socket)?.onLost());
    socket.once('end', () => lastReplies.get(socket)?.onHangUp());
    // After "Connection: close" Node would not stay to see the reset.
    socket.destroySoon = () => void socket.end().setTimeout(CLOSING_MILLIS, () => socket.destroy());
  }
  lastReplies.set(socket, undefined);
  response.once('finish', () => {
    if (socket.destroyed || socket.readableEnded) return;
    lastReplies.set(socket, receipt);
    receipt.onReceived();
  });
}
