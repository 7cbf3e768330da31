import { existsSync, statSync } from 'node:fs';
import { stringify } from 'yaml';
import type { Config } from '../config/config.js';
import type { Credentials } from '../config/credentials.js';
import { shippedPath } from '../config/shipped.js';
import { replaceFile } from '../text/text-file.js';
import { UserError } from '../text/user-error.js';
import type { Invocation } from './invocation.js';

/** Weir's own folder is no place for a user's files. */
export function requireOwnConfig({ paths }: Config, advice: string): void {
  if (paths.configFile === shippedPath('config/config.yaml'))
    throw new UserError(`there is no configuration folder to write to; ${advice}`);
}

/** Where new credentials are to go. `-` is standard output. */
export function credentialsTarget(
  { config }: Invocation,
  file: string | undefined,
  replaces: boolean,
): string {
  if (file) return file;
  requireOwnConfig(config, 'name a file with -f, or print with -f -');
  const path = config.paths.credentials;
  if (replaces || !existsSync(path) || statSync(path).size === 0) return path;
  throw new UserError(
    `${path} exists; replace it with --force, name another file with -f, or print with -f -`,
  );
}

/** `$NAME` is expanded when the file is read, so a dollar sign is written as an escape. */
function yamlOf(credentials: Credentials): string {
  if (!JSON.stringify(credentials).includes('$')) return stringify(credentials);
  const options = { defaultStringType: 'QUOTE_DOUBLE', defaultKeyType: 'PLAIN', lineWidth: 0 } as const;
  return stringify(credentials, options).replaceAll('$', '\\x24');
}

export function writeCredentials(
  { print, logger }: Invocation,
  target: string,
  credentials: Credentials,
): void {
  if (target === '-') {
    print.text(yamlOf(credentials).trimEnd());
    return;
  }
  replaceFile(target, yamlOf(credentials), 0o600);
  logger.info(`the credentials are in ${target}`);
}
