import { lazyPackage } from '../../text/lazy-package.js';
import { UserError } from '../../text/user-error.js';

const bcrypt = lazyPackage<typeof import('bcrypt')>('bcrypt');
/** bcrypt ignores the rest. It is what CrowdSec stores, so machines can be brought over. */
export const MAX_PASSWORD_BYTES = 72;
const COST = 10;

export function hashPassword(password: string): Promise<string> {
  if (password === '' || Buffer.byteLength(password) > MAX_PASSWORD_BYTES)
    throw new UserError(`a password has 1 to ${MAX_PASSWORD_BYTES} bytes`);
  return bcrypt().hash(password, COST);
}

/** Takes as long without a hash, so that the time does not tell which machines exist. */
export async function isPasswordOf(password: string, hash: string | undefined): Promise<boolean> {
  if (hash)
    return (await bcrypt().compare(password, hash)) && Buffer.byteLength(password) <= MAX_PASSWORD_BYTES;
  await bcrypt().hash(password, COST);
  return false;
}
