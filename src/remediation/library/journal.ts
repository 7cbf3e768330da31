import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { Cache } from '../caches/cache.js';
import { decisionOfRow, rowOf } from '../caches/decision-rows.js';
import type { Change } from '../feeds/feed.js';

/** Every write starts this anew for the head, and a rewrite for the pages. */
export const KEPT_MILLIS = 7 * 86_400_000;
const HEAD = 'stream:head';
/** In characters, which may take three bytes each. */
const PAGE_LENGTH = 200_000;
const MAX_PAGES = 100_000;

const batchSchema = z.object({ id: z.hex().max(32), pages: z.int().min(0).max(MAX_PAGES), at: z.number() });
const headSchema = z.object({
  /** The last pull from the API. One that is under way counts as a failure. */
  attempt: z.object({ by: z.string(), at: z.number(), failures: z.int().min(0) }),
  /** The first has all decisions of its time, and each other the changes of one pull. */
  batches: z.array(batchSchema),
});

export type Batch = z.output<typeof batchSchema>;
export type Head = z.output<typeof headSchema>;
export type Attempt = Head['attempt'];

export class LostPage extends Error {}

/**
 * Decisions in a cache, as a log of changes. Pages never change and one entry, the head, lists them, so a reader
 * sees all of a pull or none of it, and can tell when the cache has dropped something.
 */
export class Journal {
  constructor(private readonly cache: Cache) {}

  /** A damaged one counts as none. */
  async head(): Promise<Head | undefined> {
    const text = await this.cache.get(HEAD);
    try {
      return headSchema.parse(JSON.parse(text ?? ''));
    } catch {
      return undefined;
    }
  }

  setHead(head: Head): Promise<void> {
    return this.cache.set(HEAD, JSON.stringify(head), KEPT_MILLIS);
  }

  async *read(batches: Batch[]): AsyncGenerator<Change[]> {
    for (const key of batches.flatMap(keysOf)) yield changesIn(await this.cache.get(key));
  }

  /** Nobody reads it until a head lists it. */
  async write(changes: Iterable<Change>, at: number): Promise<Batch> {
    const batch = { id: randomBytes(8).toString('hex'), pages: 0, at };
    try {
      for (const page of pagesOf(changes))
        await this.cache.set(keyOf(batch, batch.pages++), page, KEPT_MILLIS);
      return batch;
    } catch (error) {
      await this.drop([batch]);
      throw error;
    }
  }

  /** What cannot be deleted now runs out by itself. */
  async drop(batches: Batch[]): Promise<void> {
    try {
      for (const key of batches.flatMap(keysOf)) await this.cache.delete(key);
    } catch {}
  }

  /** Tells whoever pulls next to write everything again. */
  async giveUp({ batches }: Head): Promise<void> {
    await this.cache.delete(HEAD);
    await this.drop(batches);
  }
}

function keyOf({ id }: Batch, page: number): string {
  return `stream:${id}:${page}`;
}

function keysOf(batch: Batch): string[] {
  return Array.from({ length: batch.pages }, (_, page) => keyOf(batch, page));
}

function* pagesOf(changes: Iterable<Change>): Generator<string> {
  const rows: string[] = [];
  let length = 0;
  for (const { added, decision } of changes) {
    const row = JSON.stringify([added, rowOf(decision)]);
    rows.push(row);
    length += row.length + 1;
    if (length < PAGE_LENGTH) continue;
    yield `[${rows.splice(0)}]`;
    length = 0;
  }
  if (rows.length > 0) yield `[${rows}]`;
}

function changesIn(page: string | undefined): Change[] {
  try {
    const rows: unknown[][] = JSON.parse(page ?? '');
    return rows.map(([added, row]) => ({ added: added === true, decision: decisionOfRow(row) }));
  } catch {
    throw new LostPage('the cache has lost some decisions, and may be too small');
  }
}
