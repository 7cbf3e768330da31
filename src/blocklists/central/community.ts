import { counted } from '../../text/terminal.js';
import { applyDifference, decisionsInForce, type ListParts } from '../difference.js';
import { COMMUNITY_ORIGIN, keyOf, readCommunity, unusableWarning } from './community-reader.js';
import type { CentralReply } from './reply.js';

const LABEL = 'crowdsecurity/community-blocklist';
/** A decision that is sent again ends at about the time it did before, and bouncers need not hear of it. */
const SAME_END_MILLIS = 300_000;

/** Touches no decision of another origin. One that the reply does not mention runs its time. */
export async function applyCommunity(
  parts: ListParts,
  reply: CentralReply,
  spares: (value: string) => boolean,
): Promise<void> {
  const { logger, clock } = parts;
  const { deleted, sent: lacking, unusable } = readCommunity(reply, spares);
  const now = clock.now().millis;
  const endings: number[] = [];
  for await (const page of decisionsInForce(parts, { origin: COMMUNITY_ORIGIN })) {
    for (const held of page) {
      const key = keyOf(held);
      const sent = lacking.get(key);
      if (
        sent?.scenario === held.scenario &&
        held.until > now &&
        Math.abs(now + sent.durationMillis - held.until) < SAME_END_MILLIS
      )
        lacking.delete(key);
      else if (sent || deleted.has(key) || spares(held.value)) endings.push(held.id);
    }
  }
  const { added, ended, allowlisted } = await applyDifference(parts, {
    label: LABEL,
    additions: lacking.values(),
    endings,
  });
  if (unusable > 0) logger.warn(unusableWarning(unusable));
  logger.info(
    `central API: ${counted(added, 'community decision')} added, ${ended} ended, ${allowlisted} allowlisted`,
  );
}
