import type { z } from 'zod';
import { decodeFile } from '../text/encoding.js';
import { describeError, UserError } from '../text/user-error.js';
import { refuse } from './refusal.js';

/** `status` is for JSON of the wrong shape. */
export function parseBody<T extends z.ZodType>(body: unknown, schema: T, status = 400): z.output<T> {
  const result = schema.safeParse(parseJson(body));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const place = issue?.path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('');
  return refuse(status, `body${place}: ${issue?.message}`);
}

function parseJson(body: unknown): unknown {
  if (!(body instanceof Uint8Array) || body.length === 0)
    throw new UserError('the request needs a JSON body');
  try {
    return JSON.parse(decodeFile(Buffer.from(body.buffer, body.byteOffset, body.length)));
  } catch (error) {
    throw new UserError(`the body is not JSON: ${describeError(error)}`);
  }
}
