import { readFileSync } from 'node:fs';
import { networkOfTarget, type Verdict } from '../model/decision.js';
import { parseAddress } from '../net/address.js';
import { containsAddress } from '../net/network.js';
import type { Logger } from '../text/logger.js';
import { canAsk, confirm } from './prompt.js';

/** sudo clears the environment, so the processes above this one are asked too. */
export function sshClient(): string | undefined {
  let found = process.env.SSH_CONNECTION ?? process.env.SSH_CLIENT;
  try {
    for (let pid = process.ppid; !found && pid > 1; ) {
      found = /(?:^|\0)SSH_(?:CONNECTION|CLIENT)=([^\0]+)/.exec(
        readFileSync(`/proc/${pid}/environ`, 'latin1'),
      )?.[1];
      pid = Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1]);
    }
  } catch {
    // The processes of other users cannot be read.
  }
  return found?.split(/[ %]/)[0];
}

/** On a terminal it asks; in a script it only warns. */
export async function warnOfLockout(verdicts: readonly Verdict[], logger: Logger): Promise<void> {
  const client = sshClient() ?? '';
  const address = parseAddress(client);
  if (!address) return;
  const covering = verdicts.find((verdict) => {
    const network = networkOfTarget(verdict);
    return network && containsAddress(network, address);
  });
  if (!covering) return;
  logger.warn(
    `${covering.value} covers ${client}, the address of your own ssh connection: this may lock you out`,
  );
  if (canAsk()) await confirm('Go on?');
}
