import type { IncomingMessage, ServerResponse } from 'node:http';
import { within } from '../../../time/deadline.js';

const NO_BODY = Buffer.alloc(0);
/** Node counts these as read, though all of the body is back in place. */
const peeked = new WeakSet<IncomingMessage>();

/** Whether a body parser came first. */
export function isBodyTaken(request: IncomingMessage): boolean {
  return request.readableEnded || (request.readableDidRead && !peeked.has(request));
}

/**
 * The first `size` bytes of the body, or all of a shorter one. They stay there for the application to read.
 * Undefined if they do not arrive in time.
 */
export async function peekedBody(
  request: IncomingMessage,
  size: number,
  millis: number,
): Promise<Buffer | undefined> {
  if (request.destroyed) return undefined;
  // To listen to a stream that is empty and at its end would make it announce that, and only once.
  if (request.complete && request.readableLength === 0) return NO_BODY;
  let arrive: (body?: Buffer) => void;
  const arrival = new Promise<Buffer | undefined>((resolve) => {
    arrive = resolve;
  });
  const giveUp = (): void => arrive();
  function look(): void {
    // A stream is readable with nothing in it only at its end.
    const body: Buffer | string | null = request.readableLength === 0 ? NO_BODY : request.read(size);
    if (body === null) return;
    const encoding = request.readableEncoding ?? undefined;
    // At once, or the stream would announce its end before the application listens.
    request.off('readable', look);
    if (body.length > 0) request.unshift(body, encoding);
    peeked.add(request);
    // The stream takes a tick to notice that the listener has gone, and would not wake one added before that.
    process.nextTick(arrive, typeof body === 'string' ? Buffer.from(body, encoding) : body);
  }
  request.on('readable', look).on('close', giveUp);
  try {
    return await within(millis, arrival, () => undefined);
  } finally {
    request.off('readable', look).off('close', giveUp);
  }
}

/** Node does this itself unless something has begun to read. The rest would hold up the connection. */
export function discardUnreadBody(request: IncomingMessage, response: ServerResponse | undefined): void {
  response?.once('finish', () => {
    if (peeked.has(request) && request.readableFlowing === null) request.resume();
  });
}
