import type { IncomingMessage } from 'node:http';
import { within } from '../../../time/deadline.js';

/** Several times the longest answer of a provider. */
export const MAX_FORM_BYTES = 32 * 1024;
const FORM_MILLIS = 10_000;
const FORM_TYPE = /^application\/x-www-form-urlencoded/i;

/** The body, if a challenge page could have posted it. It stays there for the application to read. */
export async function postedForm(request: IncomingMessage): Promise<URLSearchParams | undefined> {
  const { method, headers, body } = request as IncomingMessage & { body?: unknown };
  const length = Number(headers['content-length']);
  const isForm = method === 'POST' && FORM_TYPE.test(headers['content-type'] ?? '');
  if (!isForm || !(length > 0 && length <= MAX_FORM_BYTES)) return undefined;
  if (!request.readableDidRead) return new URLSearchParams((await peek(request, length))?.toString());
  // A body parser came first.
  if (typeof body === 'string' || Buffer.isBuffer(body)) return new URLSearchParams(body.toString());
  return new URLSearchParams(Object.entries(body ?? {}).filter(([, value]) => typeof value === 'string'));
}

async function peek(request: IncomingMessage, length: number): Promise<Buffer | string | undefined> {
  let arrive: (body?: Buffer | string) => void;
  const arrival = new Promise<Buffer | string | undefined>((resolve) => {
    arrive = resolve;
  });
  const giveUp = (): void => arrive();
  function look(): void {
    const body = request.read(length);
    if (body === null) return;
    // At once, or the stream would announce its end before the application listens.
    request.off('readable', look).unshift(body);
    arrive(body);
  }
  request.on('readable', look).on('close', giveUp);
  try {
    return await within(FORM_MILLIS, arrival, () => undefined);
  } finally {
    request.off('readable', look).off('close', giveUp);
  }
}
