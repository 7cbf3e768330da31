// Shapes of settings that may be secret. Unlike those of yaml/schema.ts, their errors never quote the value.
import { text } from '../../yaml/schema.js';

export const oneLine = text.refine(
  (value) => !/[^\P{Cc}\t]/u.test(value),
  'must be one line, without control characters',
);

export const filledLine = oneLine.min(1, 'must not be empty');

export const webUrl = oneLine
  .refine(isUsableUrl, 'must be a URL that starts with http:// or https://')
  .transform((value) => new URL(value));

/** Node writes headers in Latin-1, so this makes it send the UTF-8 bytes that Go would. */
export const headerValue = oneLine.transform((value) => Buffer.from(value).toString('latin1'));

function isUsableUrl(value: string): boolean {
  try {
    const { protocol, username, password } = new URL(value);
    decodeURIComponent(`${username}:${password}`);
    return protocol === 'http:' || protocol === 'https:';
  } catch {
    return false;
  }
}
