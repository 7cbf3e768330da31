import { allowlistIndexOf } from '../api/shapes.js';
import { networkOfTarget, type Verdict } from '../model/decision.js';
import type { Ledger } from './ledger.js';

/** Gives the allowlist items that protect a target, as text, or '' if none does. */
export type Protection = (target: Pick<Verdict, 'scope' | 'value'>) => string;

export async function readProtection(ledger: Ledger, now: number): Promise<Protection> {
  const index = allowlistIndexOf(await ledger.allowlists());
  return (target) => {
    const network = networkOfTarget(target);
    return network ? index.reasons(network, now).join(', ') : '';
  };
}
