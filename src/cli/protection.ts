import { NEVER } from '../api/shapes.js';
import { AllowlistIndex } from '../model/allowlist.js';
import { networkOfTarget, type Verdict } from '../model/decision.js';
import type { Ledger } from './ledger.js';

/** Gives the allowlist items that protect a target, as text, or '' if none does. */
export type Protection = (target: Pick<Verdict, 'scope' | 'value'>) => string;

export async function readProtection(ledger: Ledger, now: number): Promise<Protection> {
  const lists = (await ledger.allowlists()).map(({ name, items }) => ({
    name,
    items: (items ?? []).map(({ value, description = '', expiration }) => ({
      value,
      comment: description,
      expiresAt: expiration && expiration !== NEVER ? Date.parse(expiration) : undefined,
    })),
  }));
  const index = new AllowlistIndex(lists);
  return (target) => {
    const network = networkOfTarget(target);
    return network ? index.reasons(network, now).join(', ') : '';
  };
}
