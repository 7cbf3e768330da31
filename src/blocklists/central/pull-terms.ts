import { isNetworkScope, normalScope } from '../../model/decision.js';
import { Duration } from '../../time/duration.js';
import { blocklistLinkSchema, parseCentral } from './reply.js';

export const PULL_MILLIS = 2 * 3_600_000;

export interface PullChoice {
  community: boolean;
  blocklists: boolean;
}

export interface BlocklistTerms {
  name: string;
  url: string;
  type: string;
  /** In milliseconds. */
  duration: number;
  /** Why the list cannot be used, if there is a reason. */
  objection?: string;
}

export function streamPath(isStartup: boolean, { community, blocklists }: PullChoice): string {
  const query = new URLSearchParams({
    ...(isStartup && { startup: 'true' }),
    ...(!community && { community_pull: 'false' }),
    ...(!blocklists && { additional_pull: 'false' }),
  });
  return `decisions/stream?${query}`;
}

export function readBlocklistLink(sent: unknown): BlocklistTerms {
  const link = parseCentral(blocklistLinkSchema, sent, 'a link to a blocklist');
  const { name, url, remediation: type, scope } = link;
  const duration = Duration.parseWithDays(link.duration)?.millis ?? 0;
  // Renewal comes with a pull, and has to come in the second half of a decision's time.
  const terms = { name, url, type, duration: Math.max(duration, 3 * PULL_MILLIS) };
  if (!isNetworkScope(normalScope(scope)))
    return { ...terms, objection: `its scope is ${scope}, and not addresses` };
  return duration > 0 ? terms : { ...terms, objection: `"${link.duration}" is not a duration` };
}
