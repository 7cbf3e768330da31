import { Library } from '../../appsec/config/library.js';
import { isIdle, loadPolicy, type Policy } from '../../appsec/config/policy.js';
import type { Paths } from '../../config/config.js';
import { Environment } from '../../rules/environment.js';
import type { Logger } from '../../text/logger.js';
import { UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import type { OnError } from '../../yaml/documents.js';
import { Place } from '../../yaml/place.js';
import { hubVersions } from '../hub-versions.js';
import type { FirewallSource } from './sources.js';

export type PolicySource = Pick<FirewallSource, 'name' | 'place' | 'configs'>;

export interface LoadedPolicies {
  /** By the name of the source. One whose config is missing or broken has none. */
  policies: Map<string, Policy>;
  /** Why each broken part was left out. */
  faults: UserError[];
}

export async function loadPolicies(
  sources: readonly PolicySource[],
  { configFolder, dataFolder, hubIndex }: Paths,
  { clock, logger }: { clock: Clock; logger: Logger },
): Promise<LoadedPolicies> {
  // A hook of both bands, or a config of two sources, has its fault found twice.
  const faults = new Map<string, UserError>();
  const onError: OnError = (error) => faults.set(error.message, error);
  const versions = hubVersions(hubIndex, 'appsec-rules');
  const library = new Library({ configFolder, dataFolder, versions, logger }, onError);
  const environment = new Environment({ clock, logger, dataFolder });
  const policies = new Map<string, Policy>();
  for (const { name, place: written, configs } of sources) {
    const place = Place.named(written);
    try {
      if (policies.has(name)) place.fail(`another appsec source has the name "${name}"`);
      const policy = await loadPolicy(configs, place, { library, environment, onError });
      if (isIdle(policy.inband) && isIdle(policy.outofband))
        logger.warn(`${place}: this config has no rules, so every request passes`);
      policies.set(name, policy);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      onError(error);
    }
  }
  return { policies, faults: [...faults.values()] };
}
