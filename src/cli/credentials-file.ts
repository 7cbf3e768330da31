import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { stringify } from 'yaml';
import type { Config } from '../config/config.js';
import { type Credentials, isApiUrl } from '../config/credentials.js';
import { shippedPath } from '../config/shipped.js';
import { replaceFile } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';
import type { Invocation } from './invocation.js';

/** Weir's own folder is no place for a user's files. */
export function requireOwnConfig({ paths }: Config, advice: string): void {
  if (paths.configFile === shippedPath('config/config.yaml'))
    throw new UserError(`there is no configuration folder to write to; ${advice}`);
}

/** As cscli does, it takes a bare host and port for HTTP. */
export function apiUrlOf(written: string): string {
  const url = /^(?:\/|\w+:\/\/)/.test(written) ? written : `http://${written}`;
  if (isApiUrl(url)) return url;
  throw new UserError(`"${written}" is neither an http or https URL nor the path of a socket`);
}

/** Asked before anything is changed: a machine must not be added whose password nobody knows. */
export function writable(path: string): string {
  let nearest = resolve(path);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  try {
    // The slash makes anything but a folder fail.
    accessSync(nearest === resolve(path) ? nearest : `${nearest}/`, constants.W_OK);
    return path;
  } catch (error) {
    throw new UserError(`cannot write ${path}: ${describeError(error)}`);
  }
}

/** Where new credentials are to go. `-` is standard output. */
export function credentialsTarget(
  { config }: Invocation,
  file: string | undefined,
  replaces: boolean,
): string {
  if (file) return file === '-' ? file : writable(file);
  requireOwnConfig(config, 'name a file with -f, or print with -f -');
  const path = config.paths.credentials;
  if (replaces || !existsSync(path) || statSync(path).size === 0) return writable(path);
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
