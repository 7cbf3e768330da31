import {
  type DecisionRequest,
  networkOfTarget,
  normalScope,
  normalTarget,
  type Verdict,
} from '../../model/decision.js';
import { counted } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { Duration } from '../../time/duration.js';
import { applyDifference, decisionsInForce, type ListParts } from '../difference.js';
import { MAX_ENTRIES, objectionTo } from '../list-reader.js';
import type { CentralReply } from './reply.js';

const ORIGIN = 'CAPI';
const LABEL = 'crowdsecurity/community-blocklist';
const MAX_VALUE_LENGTH = 255;
/** A decision that is sent again ends at about the time it did before, and bouncers need not hear of it. */
const SAME_END_MILLIS = 300_000;

type Target = Pick<Verdict, 'scope' | 'value'>;

function keyOf({ scope, value }: Target): string {
  return `${scope} ${value}`;
}

function targetOf(scope: string, value: unknown): Target | undefined {
  if (typeof value !== 'string' || value === '' || value.length > MAX_VALUE_LENGTH) return undefined;
  return normalTarget({ scope: normalScope(scope) === 'Ip' && value.includes('/') ? 'Range' : scope, value });
}

function decisionOf(
  { scenario, scope }: CentralReply['new'][number],
  sent: unknown,
): DecisionRequest | undefined {
  const { value, duration } = (sent ?? {}) as Record<string, unknown>;
  const target = targetOf(scope, value);
  const durationMillis = Duration.parseWithDays(String(duration))?.millis ?? 0;
  const network = target && networkOfTarget(target);
  if (!target || durationMillis <= 0 || (network && objectionTo(network, false))) return undefined;
  return { ...target, origin: ORIGIN, scenario, type: 'ban', simulated: false, durationMillis };
}

/** Touches no decision of another origin. One that the reply does not mention runs its time. */
export async function applyCommunity(
  parts: ListParts,
  reply: CentralReply,
  spares: (value: string) => boolean,
): Promise<void> {
  const { logger, clock } = parts;
  const sentCount = reply.new.reduce((sum, { decisions }) => sum + decisions.length, 0);
  if (sentCount > MAX_ENTRIES)
    throw new UserError(`the central API sent more than ${counted(MAX_ENTRIES, 'decision')}`);
  const deleted = new Set(
    reply.deleted.flatMap(({ scope, decisions }) =>
      decisions.flatMap((value) => targetOf(scope, value) ?? []).map(keyOf),
    ),
  );
  const lacking = new Map<string, DecisionRequest>();
  let unusable = 0;
  for (const group of reply.new) {
    for (const sent of group.decisions) {
      const decision = decisionOf(group, sent);
      if (!decision) unusable++;
      else if (
        !spares(decision.value) &&
        decision.durationMillis > (lacking.get(keyOf(decision))?.durationMillis ?? 0)
      )
        lacking.set(keyOf(decision), decision);
    }
  }
  const now = clock.now().millis;
  const endings: number[] = [];
  for await (const page of decisionsInForce(parts, { origin: ORIGIN })) {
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
  if (unusable > 0)
    logger.warn(
      `central API: skipped ${counted(unusable, 'decision')} with a bad duration, or a bad, private or too wide target`,
    );
  logger.info(
    `central API: ${counted(added, 'community decision')} added, ${ended} ended, ${allowlisted} allowlisted`,
  );
}
