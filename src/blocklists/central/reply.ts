import { z } from 'zod';
import { UserError } from '../../text/user-error.js';

const MAX_LINKS = 100;

/** Any part may be absent or null. */
function listOf<T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> {
  return z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
}

const label = z.string().min(1).max(255);

/** A link is checked when it is followed, and a decision when it is applied, so that a bad one stops no other. */
const replySchema = z.object({
  new: listOf(z.object({ scenario: label, scope: label, decisions: listOf(z.unknown()) })),
  deleted: listOf(z.object({ scope: label, decisions: listOf(z.unknown()) })),
  links: z.object({ blocklists: listOf(z.unknown()), allowlists: listOf(z.unknown()) }).nullish(),
});

export const blocklistLinkSchema = z.object({
  name: label,
  url: z.url({ protocol: /^https?$/ }),
  remediation: label,
  scope: label,
  duration: label,
});
export const allowlistLinkSchema = z.object({
  id: label,
  name: label,
  url: z.url({ protocol: /^https?$/ }),
  description: z.string().nullish(),
});

export type CentralReply = z.output<typeof replySchema>;

/** `what` completes "the central API sent". */
export function parseCentral<T extends z.ZodType>(schema: T, value: unknown, what: string): z.output<T> {
  const { data, error } = schema.safeParse(value);
  const [issue] = error?.issues ?? [];
  if (issue)
    throw new UserError(
      `the central API sent ${what} that Weir cannot read: ${[issue.path.join('.'), issue.message].filter(Boolean).join(': ')}`,
    );
  return data as z.output<T>;
}

export function parseReply(value: unknown): CentralReply {
  const reply = parseCentral(replySchema, value, 'an answer');
  if (Object.values(reply.links ?? {}).some((links) => links.length > MAX_LINKS))
    throw new UserError(`the central API sent more than ${MAX_LINKS} lists of one kind`);
  return reply;
}
