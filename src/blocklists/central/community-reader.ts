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
import { MAX_ENTRIES, objectionTo } from '../list-reader.js';
import type { CentralReply } from './reply.js';

export const COMMUNITY_ORIGIN = 'CAPI';
const MAX_VALUE_LENGTH = 255;

type Target = Pick<Verdict, 'scope' | 'value'>;

export function keyOf({ scope, value }: Target): string {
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
  return { ...target, origin: COMMUNITY_ORIGIN, scenario, type: 'ban', simulated: false, durationMillis };
}

/** Both maps go by `keyOf`. */
export interface CommunityChanges {
  deleted: Map<string, Target>;
  /** The longest for each target. */
  sent: Map<string, DecisionRequest>;
  unusable: number;
}

export function readCommunity(reply: CentralReply, spares: (value: string) => boolean): CommunityChanges {
  const sentCount = reply.new.reduce((sum, { decisions }) => sum + decisions.length, 0);
  if (sentCount > MAX_ENTRIES)
    throw new UserError(`the central API sent more than ${counted(MAX_ENTRIES, 'decision')}`);
  const ended = reply.deleted.flatMap(({ scope, decisions }) =>
    decisions.flatMap((value) => targetOf(scope, value) ?? []),
  );
  const sent = new Map<string, DecisionRequest>();
  let unusable = 0;
  for (const group of reply.new) {
    for (const json of group.decisions) {
      const decision = decisionOf(group, json);
      if (!decision) unusable++;
      else if (
        !spares(decision.value) &&
        decision.durationMillis > (sent.get(keyOf(decision))?.durationMillis ?? 0)
      )
        sent.set(keyOf(decision), decision);
    }
  }
  return { deleted: new Map(ended.map((target) => [keyOf(target), target])), sent, unusable };
}

export function unusableWarning(count: number): string {
  return `central API: skipped ${counted(count, 'decision')} with a bad duration, or a bad, private or too wide target`;
}
