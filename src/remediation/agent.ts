import type { DecisionIndex } from '../decisions/decision-index.js';
import { type Address, parseAddress } from '../net/address.js';
import type { Clock } from '../time/clock.js';
import { type Message, setVariables } from './spop/frames.js';
import type { Responder } from './spop/session.js';
import type { Weights } from './weights.js';

function clientOf(message: Message): Address | undefined {
  const value = message.argument('src-ip');
  return typeof value === 'string' ? parseAddress(value) : Array.isArray(value) ? value : undefined;
}

/** Answers HAProxy's messages with the heaviest decision on the client's address. */
export function haproxyResponder(
  decisions: { readonly index: DecisionIndex },
  weights: Weights,
  clock: Clock,
): Responder {
  return (messages) => {
    let remediation = 'allow';
    for (const message of messages) {
      const address = clientOf(message);
      const earlier = message.argument('remediation');
      if (!address && typeof earlier === 'string') remediation = earlier;
      for (const { type, simulated } of address
        ? decisions.index.groundsAgainst(address, clock.now().millis)
        : []) {
        if (!simulated && weights.outweighs(type, remediation)) remediation = type;
      }
    }
    return setVariables({ remediation });
  };
}
