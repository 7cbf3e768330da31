import type { z } from 'zod';
import { flag, list, millis, parsed, text } from '../yaml/schema.js';
import { isApiUrl } from './credentials.js';

/** The keys with which every CrowdSec bouncer finds its API and chooses its decisions. */
export const remoteKeys = {
  api_url: parsed('an http or https URL, or the path of a socket', (url) =>
    isApiUrl(url) ? url : undefined,
  ),
  api_key: text.optional(),
  cert_path: text.optional(),
  key_path: text.optional(),
  ca_cert_path: text.optional(),
  insecure_skip_verify: flag.default(false),
  stream_mode: flag.default(true),
  update_frequency: millis.default(10_000),
  retry_initial_connect: flag.default(false),
  scopes: list(text),
  origins: list(text),
  scenarios_containing: list(text),
  scenarios_not_containing: list(text),
};

export type RemoteSettings = z.output<z.ZodObject<typeof remoteKeys>>;
