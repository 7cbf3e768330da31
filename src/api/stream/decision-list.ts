import { setImmediate } from 'node:timers/promises';
import type { Decision } from '../../model/decision.js';
import { pageBytes } from './page-bytes.js';

/** About a millisecond's work, after which other requests get their turn. */
const GROUPS_PER_PAGE = 1000;

export type Pages = AsyncIterable<readonly Decision[]> | Iterable<readonly Decision[]>;

export async function* inPages(
  groups: Iterable<readonly Decision[]>,
  pick: (group: readonly Decision[]) => Decision[],
): AsyncGenerator<Decision[]> {
  let page: Decision[] = [];
  let count = 0;
  for (const group of groups) {
    for (const decision of pick(group)) page.push(decision);
    if (++count % GROUPS_PER_PAGE > 0) continue;
    yield page;
    page = [];
    await setImmediate();
  }
  yield page;
}

/** A JSON list in pieces, each made when the one before has gone out. */
export async function* listText(
  pages: Pages,
  now: number,
  empty: '[]' | 'null',
  withUuids: boolean,
): AsyncGenerator<Buffer | string> {
  let isEmpty = true;
  for await (const page of pages) {
    if (page.length === 0) continue;
    yield pageBytes(page, isEmpty ? '[' : ',', now, withUuids);
    isEmpty = false;
  }
  yield isEmpty ? empty : ']';
}
