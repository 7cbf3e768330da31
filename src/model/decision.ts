import { formatAddress } from '../net/address.js';
import { formatCidr, isSingleAddress, type Network, parseNetwork } from '../net/network.js';

/** What is to be done with whom, and why. */
export interface Verdict {
  origin: string;
  scenario: string;
  type: string;
  scope: string;
  value: string;
  simulated: boolean;
}

/** A decision that is not stored yet. It lasts from its alert's `stopAt`. */
export interface DecisionRequest extends Verdict {
  durationMillis: number;
}

export interface Decision extends Verdict {
  id: number;
  /** In milliseconds since 1970. */
  until: number;
}

/** One entry of the numbered log that every consumer of decisions follows. */
export interface DecisionChange {
  number: number;
  added: boolean;
  at: number;
  decision: Decision;
}

// A decision's fields are held in memory and sent to every bouncer.
/** Of an origin, a scope or a type. */
export const MAX_NAME_LENGTH = 255;
/** Of a value or a scenario. */
export const MAX_PHRASE_LENGTH = 4096;

const KNOWN_SCOPES = new Map(['Ip', 'Range', 'Country', 'AS'].map((scope) => [scope.toLowerCase(), scope]));

export function normalScope(scope: string): string {
  return KNOWN_SCOPES.get(scope.toLowerCase()) ?? scope;
}

export function isNetworkScope(scope: string): boolean {
  return scope === 'Ip' || scope === 'Range';
}

export function networkOfTarget({ scope, value }: Pick<Verdict, 'scope' | 'value'>): Network | undefined {
  return isNetworkScope(scope) ? parseNetwork(value) : undefined;
}

export function networkText(scope: string, network: Network): string {
  return scope === 'Ip' && isSingleAddress(network) ? formatAddress(network.base) : formatCidr(network);
}

/**
 * Ip for one address and Range for more, whichever of the two was written. Under both scopes they would be two
 * targets, and the end of one would lift the other at a bouncer.
 */
export function fittingScope({ scope, value }: Pick<Verdict, 'scope' | 'value'>): string {
  const network = networkOfTarget({ scope: normalScope(scope), value });
  return network ? (isSingleAddress(network) ? 'Ip' : 'Range') : scope;
}

/** The one spelling of a scope and value. Undefined if the scope needs an address and the value is none. */
export function normalTarget(
  written: Pick<Verdict, 'scope' | 'value'>,
): Pick<Verdict, 'scope' | 'value'> | undefined {
  const scope = normalScope(written.scope);
  if (!isNetworkScope(scope))
    return { scope, value: scope === 'Country' ? written.value.toUpperCase() : written.value };
  const network = parseNetwork(written.value);
  return network && { scope, value: networkText(scope, network) };
}
