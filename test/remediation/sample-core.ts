import { Core } from '../../src/remediation/core.js';
import { feedOf } from '../../src/remediation/feeds/feed.js';
import { Ranking } from '../../src/remediation/ranking.js';

/** A core over whatever `holder.index` is at the time of a lookup. */
export function coreOver(holder, clock, settings = {}, countryOf = undefined) {
  return new Core(feedOf(holder, clock), new Ranking(settings), countryOf);
}
