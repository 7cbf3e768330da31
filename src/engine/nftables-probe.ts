import { nft } from '../remediation/scripts/nftables/nft.js';
import { describeError } from '../text/user-error.js';

/** Why this user cannot block with nftables, if so. It changes nothing. */
export function nftablesObstacle(): Promise<string | undefined> {
  return nft(['list', 'tables']).then(() => undefined, describeError);
}
