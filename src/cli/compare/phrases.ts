import { isNetworkScope } from '../../model/decision.js';
import { counted } from '../../text/terminal.js';
import { numberText, spanText } from '../report/wording.js';
import { COMPARISON_LIMITS, isBan, type Side } from './ban-table.js';
import type { Change, Comparison, Difference, EffectiveBan } from './comparison.js';

export const HEADINGS: Record<Change, { title: string; meaning: string }> = {
  newly_banned: { title: 'Newly banned', meaning: 'not banned now, banned under the proposal' },
  no_longer_banned: { title: 'No longer banned', meaning: 'banned now, not under the proposal' },
  changed: { title: 'Banned differently', meaning: 'banned under both, for other reasons or another time' },
};

export function targetText({ scope, value }: Pick<Difference, 'scope' | 'value'>): string {
  return isNetworkScope(scope) ? value : `${scope}:${value}`;
}

/** Such as `ban 4h`, or why there is none. */
export function fateText(fate: Difference[Side]): string {
  return isBan(fate) ? `${fate.types.join(' and ')} ${spanText(fate.seconds)}` : (fate ?? 'no alert');
}

/** What the side without a ban does with the target. */
export function otherSideText({ now, proposal, bannedInside }: Difference): string {
  return bannedInside > 0
    ? `${numberText(bannedInside)} banned within it`
    : fateText(isBan(now) ? proposal : now);
}

/** What the proposal does differently with a target that both sides ban. */
export function changePhrases(difference: Difference): string[] {
  const { aspects } = difference;
  const [now, proposal] = [difference.now, difference.proposal] as [EffectiveBan, EffectiveBan];
  const only = (a: EffectiveBan, b: EffectiveBan): string =>
    a.scenarios.filter((name) => !b.scenarios.includes(name)).join(', ');
  const shift = (seconds: number): string => `${spanText(seconds)} ${seconds > 0 ? 'later' : 'earlier'}`;
  const [added, dropped] = [only(proposal, now), only(now, proposal)];
  const hasOtherTerms = aspects.includes('type') || aspects.includes('duration');
  return [
    aspects.includes('range') &&
      (proposal.through ? `as part of ${proposal.through}` : `not as part of ${now.through}`),
    hasOtherTerms && `${fateText(proposal)} instead of ${fateText(now)}`,
    aspects.includes('start') && `starts ${shift(proposal.from - now.from)}`,
    aspects.includes('end') && !aspects.includes('duration') && `ends ${shift(proposal.until - now.until)}`,
    added && `also by ${added}`,
    dropped && `no longer by ${dropped}`,
  ].filter((phrase): phrase is string => Boolean(phrase));
}

export function verdictText({ differences, unchanged }: Comparison): string {
  const { newly_banned: added, no_longer_banned: freed, changed } = differences;
  if (added.length + freed.length + changed.length === 0)
    return `The proposal changes nothing: ${unchanged > 0 ? `both ban the same ${numberText(unchanged)}` : 'neither bans anyone'}.`;
  return `Under the proposal: ${numberText(added.length)} newly banned, ${numberText(freed.length)} no longer banned, ${numberText(changed.length)} banned differently, ${numberText(unchanged)} unchanged.`;
}

export function overflowText({ leftOut: { now, proposal } }: Comparison): string | undefined {
  const { addresses, ranges } = COMPARISON_LIMITS;
  if (now + proposal === 0) return undefined;
  return `the comparison holds ${numberText(addresses)} addresses and ${numberText(ranges)} other targets, and leaves out ${counted(now, 'decision')} of now and ${numberText(proposal)} of the proposal; replay a shorter time`;
}
