import { type Address, parseAddress } from '../net/address.js';
import type { Core } from './core.js';
import { ALLOW } from './ranking.js';
import { type Message, setVariables } from './spop/frames.js';
import type { Responder } from './spop/session.js';

function clientOf(message: Message | undefined): Address | undefined {
  const value = message?.argument('src-ip');
  return typeof value === 'string' ? parseAddress(value) : Array.isArray(value) ? value : undefined;
}

/** Answers HAProxy's messages with the heaviest decision on the client's address. */
export function haproxyResponder(core: Core): Responder {
  const answer = ({ remediation }: { remediation: string }): Buffer => setVariables({ remediation });
  return (messages) => {
    const address = clientOf(messages.findLast(clientOf));
    const earlier = messages.at(-1)?.argument('remediation');
    if (!address) return answer({ remediation: typeof earlier === 'string' ? earlier : ALLOW });
    const judgement = core.judge(address);
    return judgement instanceof Promise ? judgement.then(answer) : answer(judgement);
  };
}
