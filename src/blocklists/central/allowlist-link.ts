import { z } from 'zod';
import { parseNetwork } from '../../net/network.js';
import type { NewAllowlistItem } from '../../store/allowlists.js';
import { decodeFile } from '../../text/encoding.js';
import { counted } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import type { ListParts } from '../difference.js';
import { download } from '../download.js';
import { allowlistLinkSchema, parseCentral } from './reply.js';

const MAX_ITEMS = 10_000;

const itemSchema = z.object({
  value: z.string().refine(parseNetwork),
  description: z.string().max(1000).nullish(),
  expiration: z.string().nullish(),
});

export interface CentralAllowlist {
  centralId: string;
  name: string;
  description: string;
  items: NewAllowlistItem[];
}

export async function followAllowlist({ store, signal }: ListParts, sent: unknown): Promise<void> {
  const { items, ...list } = await fetchAllowlist(sent, signal);
  await store.allowlists.replaceCentral(list, items);
}

/** All or nothing: with an item missing, an address that should be safe could be banned. */
export async function fetchAllowlist(sent: unknown, signal: AbortSignal): Promise<CentralAllowlist> {
  const { id, name, url, description } = parseCentral(allowlistLinkSchema, sent, 'a link to an allowlist');
  const text = decodeFile((await download({ url }, {}, signal))?.bytes ?? Buffer.alloc(0));
  const items: NewAllowlistItem[] = [];
  let number = 0;
  for (const [line] of text.matchAll(/[^\n]*\n?/g)) {
    number++;
    if (line.trim() !== '' && items.push(itemIn(line, `${name}:${number}`)) > MAX_ITEMS)
      throw new UserError(`the allowlist ${name} has more than ${counted(MAX_ITEMS, 'item')}`);
  }
  return { centralId: id, name, description: description ?? '', items };
}

function itemIn(line: string, place: string): NewAllowlistItem {
  try {
    const { value, description, expiration } = itemSchema.parse(JSON.parse(line));
    // Go writes "never" as the year 1.
    const expiresAt = Date.parse(expiration ?? '');
    return { value, comment: description ?? '', expiresAt: expiresAt > 0 ? expiresAt : undefined };
  } catch {
    throw new UserError(`the allowlist ${place}: the line is not a JSON item with an address or range`);
  }
}
