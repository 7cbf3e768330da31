import { validateHeaderName, validateHeaderValue } from 'node:http';
import { z } from 'zod';
import { filledText, flag, list, millis, parsed, section, text } from '../yaml/schema.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const MAX_BLOCKLISTS = 100;

export function isWebUrl(url: string): boolean {
  return URL.canParse(url) && /^https?:\/\//i.test(url);
}

function areHeaders(headers: Record<string, string>): boolean {
  try {
    for (const [name, value] of Object.entries(headers)) {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    }
    return true;
  } catch {
    return false;
  }
}

// The URL and the headers may hold a key, so no message repeats them.
const blocklist = section({
  name: parsed('a name of up to 100 letters, digits and the signs _ . / -', (name) =>
    /^[\w./-]{1,100}$/.test(name) ? name : undefined,
  ),
  url: text.refine(isWebUrl, 'must be an http or https URL').optional(),
  file: filledText.optional(),
  headers: z.record(text, text).refine(areHeaders, 'has a character that HTTP does not allow').optional(),
  type: filledText.default('ban'),
  interval: millis.refine((value) => value >= MINUTE, 'must be 1m or longer').optional(),
  duration: millis.refine((value) => value >= HOUR, 'must be 1h or longer').default(7 * 24 * HOUR),
  allow_private: flag.default(false),
})
  .refine(({ url, file }) => (url === undefined) !== (file === undefined), 'give either a url or a file')
  .transform((given) => ({ ...given, interval: given.interval ?? (given.url ? HOUR : MINUTE) }));

export const blocklistsSchema = list(blocklist).superRefine((lists, context) => {
  if (lists.length > MAX_BLOCKLISTS) context.addIssue(`there may be ${MAX_BLOCKLISTS} at most`);
  for (const [i, { name }] of lists.entries()) {
    if (lists.findIndex((other) => other.name === name) < i)
      context.addIssue({
        code: 'custom',
        path: [i, 'name'],
        message: `"${name}" is taken by an earlier list`,
      });
  }
});

export type BlocklistSettings = z.output<typeof blocklist>;
