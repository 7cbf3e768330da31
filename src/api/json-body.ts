import { z } from 'zod';
import { decodeFile } from '../text/encoding.js';
import { MIB } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';
import { refuse } from './refusal.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
/** For the routes that an import goes through. */
export const MAX_BULK_BODY_BYTES = 50 * MIB;

/**
 * Go writes an empty list as null. The check stops at the first wrong item, since the complaints about
 * millions of them would fill the memory.
 */
export function listOf<T>(schema: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .custom<unknown[]>(Array.isArray, 'expected a list')
    .nullish()
    .transform((items, context) => {
      const checked: T[] = [];
      for (const input of items ?? []) {
        const result = schema.safeParse(input);
        if (!result.success) {
          const { message, path } = result.error.issues[0] as z.core.$ZodIssue;
          context.issues.push({ code: 'custom', input, message, path: [checked.length, ...path] });
          break;
        }
        checked.push(result.data);
      }
      return checked;
    });
}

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
