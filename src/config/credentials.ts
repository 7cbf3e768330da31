import { existsSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { UserError } from '../text/user-error.js';
import { readWithOverlay, type Variables } from '../yaml/overlay.js';
import { ignored, section, text, validate } from '../yaml/schema.js';
import type { Config } from './config.js';

const credentialsSchema = section({
  url: text.default(''),
  login: text.default(''),
  password: text.default(''),
  ca_cert_path: text.optional(),
  cert_path: text.optional(),
  key_path: text.optional(),
  papi_url: ignored,
});

/** How to reach an API and log in to it. */
export interface Credentials {
  /** An http or https URL, or the path of a Unix socket. */
  url: string;
  login: string;
  password: string;
  ca_cert_path?: string;
  cert_path?: string;
  key_path?: string;
  skipsVerification?: boolean;
  unregistersOnExit?: boolean;
}

export function isApiUrl(url: string): boolean {
  return url.startsWith('/') || (URL.canParse(url) && /^https?:/i.test(url));
}

/** Undefined if the file is missing or names no API. */
export function readCredentials(path: string, variables: Variables = process.env): Credentials | undefined {
  if (!existsSync(path)) return undefined;
  const document = readWithOverlay(path, variables);
  const credentials = validate(document, credentialsSchema);
  if (credentials.url && !isApiUrl(credentials.url))
    document.place
      .at('url')
      .fail(`"${credentials.url}" is neither an http or https URL nor the path of a socket`);
  return credentials.url ? credentials : undefined;
}

/** The API that this machine's alerts and commands go to, unless that is its own. */
export function remoteApiOf({ api, paths }: Config): Credentials | undefined {
  const credentials = readCredentials(paths.credentials);
  if (api.server.enable && (!credentials || isThisMachine(credentials.url))) return undefined;
  const { insecure_skip_verify: skipsVerification, unregister_on_exit: unregistersOnExit } = api.client;
  if (credentials) return { ...credentials, skipsVerification, unregistersOnExit };
  throw new UserError(
    `without an API of its own, Weir needs another's in ${paths.credentials}; run "weir lapi register -u URL"`,
  );
}

function isThisMachine(url: string): boolean {
  if (url.startsWith('/')) return true;
  const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
  const own = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return (
    /^(?:localhost|0\.0\.0\.0|::1?|127(?:\.\d+){3})$/.test(host) ||
    own.some(({ address }) => address === host)
  );
}
