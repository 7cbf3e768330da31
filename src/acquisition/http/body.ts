import { createGunzip } from 'node:zlib';
import { errorCode } from '../../text/user-error.js';
import { CappedBytes } from '../line-splitter.js';
import { Refusal } from './refusal.js';
import type { Request } from './server.js';

export interface BodyLimits {
  maxBytes: number;
  timeoutMillis: number;
  /** Asks for memory for this many more bytes. */
  reserve(bytes: number): boolean;
}

/** The size limit holds both for what is sent and for what that unpacks to. */
export async function readBody(
  request: Request,
  { maxBytes, timeoutMillis, reserve }: BodyLimits,
): Promise<Buffer> {
  const tooLarge = (): Refusal =>
    new Refusal(413, `the body is larger than ${maxBytes} bytes; send less at once, or raise max_body_size`);
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge();
  const encoding = request.headers['content-encoding']?.toLowerCase() || 'identity';
  if (encoding !== 'identity' && encoding !== 'gzip')
    throw new Refusal(415, 'the only Content-Encoding understood is gzip');

  const gunzip = encoding === 'gzip' ? createGunzip({ chunkSize: 256 * 1024 }) : undefined;
  let timer: NodeJS.Timeout | undefined;
  let isSettled = false;
  try {
    return await new Promise<Buffer>((resolve, reject) => {
      const body = new CappedBytes(maxBytes);
      let sentBytes = 0;
      timer = setTimeout(() => reject(new Refusal(408, 'the body took too long to arrive')), timeoutMillis);
      const brokenOff = (): void => reject(new Refusal(400, 'the body broke off'));
      request.on('error', brokenOff).on('aborted', brokenOff);
      request.on('data', (chunk: Buffer) => {
        sentBytes += chunk.length;
        if (sentBytes > maxBytes) reject(tooLarge());
      });
      gunzip?.on('error', (error) =>
        reject(new Refusal(400, `the body is not valid gzip (${errorCode(error)})`)),
      );
      const unpacked: NodeJS.ReadableStream = gunzip ? request.pipe(gunzip) : request;
      unpacked.on('end', () => resolve(body.take().bytes));
      unpacked.on('data', (chunk: Buffer) => {
        if (isSettled) return;
        if (body.length + chunk.length > maxBytes) reject(tooLarge());
        else if (reserve(chunk.length)) body.add(chunk);
        else reject(new Refusal(503, 'too many lines are waiting; try again', { 'retry-after': '1' }));
      });
    });
  } finally {
    isSettled = true;
    clearTimeout(timer);
    // The rest is read and dropped, or a sender that is still writing would never see the answer.
    request.unpipe().resume();
    gunzip?.destroy();
  }
}
