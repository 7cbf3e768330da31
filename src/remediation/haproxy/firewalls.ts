import type { Inspector } from '../../appsec/inspector.js';
import { isApiUrl } from '../../config/credentials.js';
import type { HostSettings } from '../../config/host-schema.js';
import { DEFAULT_APPSEC_MILLIS, type RemediationSettings } from '../../config/remediation-schema.js';
import type { Logger } from '../../text/logger.js';
import { within } from '../../time/deadline.js';

/** The engine of the `source: appsec` of that name, or without a name that of the first. */
export type BuiltInFirewall = (name?: string) => Inspector | undefined;

/** Who inspects the requests for a host, and on which terms. */
export interface Firewall {
  /** Undefined while there is no engine and none was asked for. A reload may change the answer. */
  inspector(): Inspector | undefined;
  readonly alwaysSends: boolean;
  readonly failureAction: string;
  readonly blocksLargeBodies: boolean;
}

export interface Firewalls {
  /** Undefined if the host has turned inspection off. */
  of(host: HostSettings | undefined): Firewall | undefined;
  /** Whether the requests of any host are inspected at present. */
  isAnyOn(): boolean;
  readonly isAnyAlwaysSending: boolean;
}

export interface FirewallParts {
  builtInFirewall?: BuiltInFirewall | undefined;
  logger: Logger;
}

type HostBlock = Partial<NonNullable<HostSettings['appsec']>>;

function failing(cause: string): Inspector {
  return {
    inspect() {
      throw new Error(cause);
    },
  };
}

/** The built-in engine answers at once, except for large requests. */
function timed(engine: Inspector, millis: number): Inspector {
  const giveUp = (): never => {
    throw new Error(`the built-in firewall did not answer in ${millis} ms`);
  };
  return {
    inspect(request) {
      const verdict = engine.inspect(request);
      return verdict instanceof Promise ? within(millis, verdict, giveUp) : verdict;
    },
  };
}

/** A wrong address or a missing key is a warning, and then a failure of each inspection: bans must still work. */
async function remoteInspector(
  [url, apiKey, timeoutMillis]: readonly [string, string | undefined, number],
  settings: RemediationSettings,
  logger: Logger,
): Promise<Inspector> {
  if (isApiUrl(url) && apiKey) {
    const { AppsecClient } = await import('../../appsec/client.js');
    const { ca_cert_path: authority, insecure_skip_verify: skipsVerification } = settings;
    return new AppsecClient({ url, apiKey, timeoutMillis, authority, skipsVerification });
  }
  const fault = apiKey
    ? 'an AppSec URL is neither an http or https URL nor the path of a socket'
    : 'an AppSec URL has no api_key beside it; "weir bouncers add NAME" makes one';
  logger.warn(fault);
  return failing(fault);
}

export async function buildFirewalls(
  settings: RemediationSettings,
  hosts: readonly HostSettings[],
  { builtInFirewall, logger }: FirewallParts,
): Promise<Firewalls> {
  const remotes = new Map<string, Inspector>();
  async function remote(...terms: [string, string | undefined, number]): Promise<Firewall['inspector']> {
    const key = JSON.stringify(terms);
    const inspector = remotes.get(key) ?? (await remoteInspector(terms, settings, logger));
    remotes.set(key, inspector);
    return () => inspector;
  }

  function builtIn(source: string | undefined, millis: number): Firewall['inspector'] {
    const absent = source ? failing(`there is no "source: appsec" with the name ${source}`) : undefined;
    return () => {
      const engine = builtInFirewall?.(source || undefined);
      return engine ? timed(engine, millis) : absent;
    };
  }

  async function firewallOf(own: HostBlock): Promise<Firewall> {
    const terms = {
      alwaysSends: own.always_send === true,
      failureAction: own.failure_action ?? settings.appsec_failure_action,
      blocksLargeBodies:
        (own.body_size_exceeded_action ?? settings.appsec_body_size_exceeded_action) === 'block',
    };
    const { appsec_url: url, api_key: key } = settings;
    const usualMillis = settings.appsec_timeout || DEFAULT_APPSEC_MILLIS;
    const millis = own.timeout || usualMillis;
    if (own.url) return { ...terms, inspector: await remote(own.url, own.api_key, millis) };
    if (own.source || !url) return { ...terms, inspector: builtIn(own.source, millis) };
    // As in the SPOA bouncer, a host's timeout and always_send do not count for the global URL.
    return { ...terms, alwaysSends: false, inspector: await remote(url, key, usualMillis) };
  }

  const usual = await firewallOf({});
  const byHost = new Map<HostSettings | undefined, Firewall>();
  let isAnyNamed = Boolean(settings.appsec_url);
  for (const host of hosts) {
    if (!host.appsec?.enabled) continue;
    byHost.set(host, await firewallOf(host.appsec));
    isAnyNamed ||= Boolean(host.appsec.url || host.appsec.source);
  }
  return {
    of: (host) => (host?.appsec ? byHost.get(host) : usual),
    isAnyOn: () => isAnyNamed || builtInFirewall?.() !== undefined,
    isAnyAlwaysSending: [...byHost.values()].some(({ alwaysSends }) => alwaysSends),
  };
}
