import type { DecisionRequest } from '../model/decision.js';
import { applyDifference, decisionsInForce, type ListParts } from './difference.js';

const ORIGIN = 'lists';

export interface BanTerms {
  name: string;
  type: string;
  /** In milliseconds. */
  duration: number;
}

export interface BanChanges {
  added: number;
  removed: number;
  renewed: number;
  allowlisted: number;
}

/** Gives each entry one decision with at least half of its duration left, and ends the list's others. */
export async function alignBans(
  parts: ListParts,
  terms: BanTerms,
  entries: Iterable<string>,
): Promise<BanChanges> {
  const { name, type, duration } = terms;
  const now = parts.clock.now().millis;
  const lacking = new Set(entries);
  const endings: number[] = [];
  let renewed = 0;
  for await (const page of decisionsInForce(parts, { origin: ORIGIN, scenario: name })) {
    for (const decision of page) {
      const isSound = decision.type === type && decision.until - now > duration / 2;
      if (isSound && lacking.delete(decision.value)) continue;
      endings.push(decision.id);
      if (lacking.has(decision.value)) renewed++;
    }
  }
  function* additions(): Generator<DecisionRequest> {
    for (const value of lacking) {
      const scope = value.includes('/') ? 'Range' : 'Ip';
      yield {
        origin: ORIGIN,
        scenario: name,
        type,
        scope,
        value,
        simulated: false,
        durationMillis: duration,
      };
    }
  }
  const { added, allowlisted } = await applyDifference(parts, {
    label: `lists:${name}`,
    additions: additions(),
    endings,
  });
  return { added: Math.max(0, added - renewed), removed: endings.length - renewed, renewed, allowlisted };
}
