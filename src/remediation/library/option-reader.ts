import { existsSync } from 'node:fs';
import { z } from 'zod';
import { UserError } from '../../text/user-error.js';
import { Duration } from '../../time/duration.js';

const MAX_DURATION = '24h';

export const name = z.string().min(1, 'must not be empty');
export const file = name.refine(existsSync, 'there is no such file');

/** A bare number is refused: it means seconds to CrowdSec's libraries, and milliseconds to Node's. */
export function durationFrom(least: string, most = MAX_DURATION): z.ZodType<number, string> {
  const millisOf = (text: string): number => Duration.parseWithDays(text)?.millis ?? Number.NaN;
  const error = `expected a duration from ${least} to ${most}, with its unit, such as "${most}"`;
  return z
    .string({ error })
    .transform(millisOf)
    .refine((millis) => millis >= millisOf(least) && millis <= millisOf(most), error);
}

/** Throws one error with a line for each fault. */
export function readOptions<T extends z.ZodType>(caller: string, schema: T, options: unknown): z.output<T> {
  const { data, error } = schema.safeParse(options);
  if (!error) return data;
  const faults = error.issues.flatMap((issue) => {
    const messages: string[] =
      issue.code === 'unrecognized_keys' ? JSON.parse(issue.message) : [issue.message];
    const place = issue.path.length > 0 ? `${issue.path.join('.')}: ` : '';
    return messages.map((message) => `${caller}: ${place}${message.replace('Invalid input: ', '')}`);
  });
  throw new UserError(faults.join('\n'));
}
