import { setImmediate } from 'node:timers/promises';
import type { Decision } from '../../model/decision.js';
import { uuidOf } from '../decision-query.js';
import { timeLeft } from '../shapes.js';

/** About a millisecond's work, after which other requests get their turn. */
const GROUPS_PER_PAGE = 500;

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
): AsyncGenerator<string> {
  let separator = '[';
  let previous: Decision | undefined;
  let grounds = '';
  for await (const page of pages) {
    let text = '';
    for (const decision of page) {
      const { id, origin, scenario, scope, type, value, until } = decision;
      if (
        previous?.scenario !== scenario ||
        previous.origin !== origin ||
        previous.scope !== scope ||
        previous.type !== type
      )
        grounds = JSON.stringify({ origin, scenario, scope, type }).slice(1, -1);
      const uuid = withUuids ? `"uuid":"${uuidOf(id)}",` : '';
      text += `${separator}{"duration":"${timeLeft(until, now)}","id":${id},${grounds},${uuid}"value":${JSON.stringify(value)}}`;
      separator = ',';
      previous = decision;
    }
    if (text) yield text;
  }
  yield separator === '[' ? empty : ']';
}
