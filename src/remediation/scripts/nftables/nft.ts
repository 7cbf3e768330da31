import { execFile } from 'node:child_process';
import { delimiter } from 'node:path';
import { describeError, errorCode, UserError } from '../../../text/user-error.js';

const TIMEOUT_MILLIS = 120_000;
const MAX_REASON_LENGTH = 200;
const PATH = [process.env.PATH, '/usr/sbin', '/sbin'].filter(Boolean).join(delimiter);

/** Returns what nft prints. */
export function nft(args: string[], input = ''): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { env: { PATH, LC_ALL: 'C' }, timeout: TIMEOUT_MILLIS, maxBuffer: Infinity };
    const child = execFile('nft', args, options, (error, output, errors) =>
      error ? reject(new UserError(explain(error, errors))) : resolve(output),
    );
    child.stdin?.on('error', () => undefined).end(input);
  });
}

/** All of them or none. */
export async function transact(commands: readonly string[]): Promise<void> {
  await nft(['-f', '-'], `${commands.join('\n')}\n`);
}

function explain(error: unknown, errors: string): string {
  if (errorCode(error) === 'ENOENT') return 'nft is not installed; its package is called nftables';
  if (errors.includes('Operation not permitted'))
    return 'nft is not permitted; it takes root or CAP_NET_ADMIN';
  return `nft failed: ${(errors.split('\n', 1)[0] || describeError(error)).slice(0, MAX_REASON_LENGTH)}`;
}
