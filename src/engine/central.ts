import { z } from 'zod';
import { ApiClient } from '../api/client.js';
import { CentralFeed } from '../blocklists/central/central-feed.js';
import type { ListParts } from '../blocklists/difference.js';
import type { Config } from '../config/config.js';
import { type Credentials, readCredentials } from '../config/credentials.js';
import { containsNetwork, parseNetwork } from '../net/network.js';
import { UserError } from '../text/user-error.js';
import { attempt, onlyDocument, readYamlFile } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';
import { list, network, validate } from '../yaml/schema.js';
import { planRules } from './rule-plan.js';

const whitelistSchema = z.object({ ips: list(network), cidrs: list(network) });

/** None unless the configuration has credentials for it. A fault in them turns it off, and stops nothing else. */
export function centralFeedFor(config: Config, parts: ListParts): CentralFeed | undefined {
  const { online_client: settings, capi_whitelists_path: whitelist } = config.api.server;
  const path = settings?.credentials_path;
  if (!path) return undefined;
  return attempt(
    () => {
      const scenarios = [...new Set([...scenarioNames(config), ...settings.scenarios])];
      const client = new ApiClient(centralCredentials(path), 'v3', scenarios);
      return new CentralFeed(parts, {
        pull: settings.pull,
        get: (target, signal) => client.call('GET', target, { signal }),
        spares: whitelist ? readWhitelist(whitelist) : () => false,
        localNames: config.blocklists.map(({ name }) => name),
      });
    },
    ({ message }) => parts.logger.warn(`the central API is off: ${message}`),
  );
}

function centralCredentials(path: string): Credentials {
  // A dollar sign in this file is part of the password.
  const credentials = readCredentials(path, {});
  if (credentials?.login && credentials.password) return credentials;
  throw new UserError(`${path} is missing, or lacks one of url, login and password`);
}

/** Broken files are the agent's to report. */
function scenarioNames({ paths }: Config): string[] {
  return planRules(paths)
    .scenarios.flatMap(({ path }) => readYamlFile(path, () => undefined))
    .flatMap(({ value }) => (isYamlMap(value) && typeof value.name === 'string' ? value.name : []));
}

function readWhitelist(path: string): (value: string) => boolean {
  const { ips, cidrs } = validate(onlyDocument(readYamlFile(path), path), whitelistSchema);
  const spared = [...ips, ...cidrs];
  return (value) => {
    const target = parseNetwork(value);
    return Boolean(
      target && spared.some((own) => containsNetwork(own, target) || containsNetwork(target, own)),
    );
  };
}
