import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { MIN_SIGNING_KEY_BYTES } from '../../config/captcha-schema.js';
import type { Logger } from '../../text/logger.js';
import { MIB, readTextFile, replaceFile } from '../../text/text-file.js';
import { describeError, UserError } from '../../text/user-error.js';

export function newSigningKey(): string {
  return randomBytes(MIN_SIGNING_KEY_BYTES).toString('hex');
}

/** The key in this file, which is made if it is not there. Without a usable file, one that lasts for this run. */
export function keptSigningKey(path: string, logger: Logger): string {
  try {
    if (!existsSync(path)) replaceFile(path, `${newSigningKey()}\n`, 0o600);
    const key = readTextFile(path, MIB).trim();
    if (Buffer.byteLength(key) >= MIN_SIGNING_KEY_BYTES) return key;
    throw new UserError(`the key in ${path} is shorter than ${MIN_SIGNING_KEY_BYTES} bytes`);
  } catch (error) {
    logger.warn(`${describeError(error)}; solved captchas will not outlast a restart (see signing_key_path)`);
    return newSigningKey();
  }
}
