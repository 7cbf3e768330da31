import { join } from 'node:path';
import { loadHosts } from '../config/hosts-folder.js';
import type { RemediationSettings } from '../config/remediation-schema.js';
import { listen } from '../net/listener.js';
import type { CaptchaParts } from '../remediation/captcha/captcha.js';
import { keptSigningKey } from '../remediation/captcha/signing-key.js';
import { Verifications } from '../remediation/captcha/verifications.js';
import { Core, type CountryLookup } from '../remediation/core.js';
import { FailureLog } from '../remediation/failure-log.js';
import { haproxyResponder } from '../remediation/haproxy/agent.js';
import { AgentMetrics } from '../remediation/haproxy/agent-metrics.js';
import {
  type BuiltInFirewall,
  buildFirewalls,
  type FirewallParts,
  type Firewalls,
} from '../remediation/haproxy/firewalls.js';
import { Tally } from '../remediation/haproxy/tally.js';
import { buildSites, type Sites } from '../remediation/hosts/sites.js';
import { Ranking } from '../remediation/ranking.js';
import { createSpopServer } from '../remediation/spop/server.js';
import type { Responder } from '../remediation/spop/session.js';
import { counted } from '../text/terminal.js';
import { UserError } from '../text/user-error.js';
import { type OnError, rethrow } from '../yaml/documents.js';
import { countryDatabaseOf } from './country-database.js';
import { type FeedParts, type OpenFeed, openFeed, reportUsage } from './haproxy-feed.js';

export interface HaproxyParts extends FeedParts {
  /** Where the signing key and a country database are, unless the settings say otherwise. */
  dataFolder: string;
  hasMetrics: boolean;
  /** Asked for each request, since a reload may replace an engine. */
  builtInFirewall?: BuiltInFirewall;
}

/** What a reload replaces. */
interface Policy {
  ranking: Ranking;
  sites: Sites;
  firewalls: Firewalls;
}

/** Throws if the settings are broken as a whole. The fault of one host goes to `onError`. */
async function loadPolicy(
  settings: RemediationSettings,
  parts: Omit<CaptchaParts, 'waitMillis'> & FirewallParts,
  onError: OnError,
): Promise<Policy> {
  const ranking = new Ranking(settings);
  if (!ranking.hasKnownFallback)
    throw new UserError(
      `fallback_remediation is ${settings.fallback_remediation}, which is in neither ordered_remediations nor remediation_weights`,
    );
  const hosts = await loadHosts(settings, parts.logger.warn, onError);
  const sites = await buildSites(hosts, { ...parts, waitMillis: settings.verification_wait }, onError);
  return { ranking, sites, firewalls: await buildFirewalls(settings, hosts, parts) };
}

/** Loads all that the agent would, and neither listens nor writes. */
export async function checkAgentSettings(
  settings: RemediationSettings,
  parts: Pick<FeedParts, 'clock' | 'logger'>,
  onError: OnError,
): Promise<void> {
  await loadPolicy(settings, { ...parts, signingKey: '', verifications: new Verifications() }, onError);
}

/** The agent that answers HAProxy, in the daemon or on its own. */
export class HaproxyService {
  private readonly tally = new Tally();
  private readonly verifications = new Verifications();
  private readonly metrics: AgentMetrics | undefined;
  private readonly signingKey: string;
  private countries: { path: string; lookUp: CountryLookup } | undefined;
  private source!: OpenFeed;
  private respond!: Responder;

  private constructor(
    settings: RemediationSettings,
    private readonly parts: HaproxyParts,
  ) {
    const keyPath = settings.signing_key_path ?? join(parts.dataFolder, 'weir-captcha.key');
    this.signingKey = keptSigningKey(keyPath, parts.logger);
    this.metrics = parts.hasMetrics ? new AgentMetrics() : undefined;
  }

  /** It listens only once it has the decisions, so that HAProxy's health checks prefer an agent that does. */
  static async start(settings: RemediationSettings, parts: HaproxyParts): Promise<HaproxyService> {
    const service = new HaproxyService(settings, parts);
    service.source = await openFeed(settings, parts);
    const apply = await service.prepare(settings, ({ message }) => parts.logger.error(message));
    apply();
    await service.listen(settings);
    reportUsage(service.source, service.tally, parts);
    return service;
  }

  /** Throws if the new settings are broken. Otherwise returns the function that applies them. */
  async prepare(settings: RemediationSettings, onError: OnError = rethrow): Promise<() => void> {
    const { signingKey, verifications, metrics, tally } = this;
    const { clock, logger, builtInFirewall } = this.parts;
    const captchaParts = { signingKey, verifications, clock, logger, onVerified: metrics?.observeCaptcha };
    const { ranking, sites, firewalls } = await loadPolicy(
      settings,
      { ...captchaParts, builtInFirewall },
      onError,
    );
    const appsec = { firewalls, failures: new FailureLog(logger, clock) };
    const { feed } = this.source;
    const core = new Core(metrics?.timedFeed(feed) ?? feed, ranking, await this.countriesFor(settings));
    return () => {
      this.respond = haproxyResponder({ core, sites, tally, logger, appsec });
      if (sites.size > 0) logger.info(`the HAProxy agent has settings for ${counted(sites.size, 'host')}`);
    };
  }

  /** Requests that were not let through, since the start. */
  get blocked(): number {
    return this.tally.blocks().reduce((sum, [, count]) => sum + count, 0);
  }

  async reportMetrics(): Promise<string> {
    const { replica, client } = this.source;
    return (await this.metrics?.report(this.tally, replica?.index, client)) ?? '';
  }

  private async countriesFor(settings: RemediationSettings): Promise<CountryLookup | undefined> {
    const { dataFolder, clock, logger } = this.parts;
    const path = countryDatabaseOf(settings, dataFolder);
    if (!path) return undefined;
    if (path !== this.countries?.path) {
      const { countriesIn } = await import('../remediation/countries.js');
      this.countries = { path, lookUp: countriesIn(path, clock, logger) };
    }
    return this.metrics?.timedCountries(this.countries.lookUp) ?? this.countries.lookUp;
  }

  private async listen(settings: RemediationSettings): Promise<void> {
    const { lifetime, logger, local } = this.parts;
    for (const key of ['listen_tcp', 'listen_unix'] as const) {
      const address = settings[key];
      if (!address) continue;
      const server = createSpopServer((messages, frameBytes) => this.respond(messages, frameBytes), logger);
      const listener = await listen(server, address, local ? `remediation.${key}` : key);
      lifetime.defer(() => listener.close());
      logger.info(`HAProxy agent (SPOE) listening on ${listener.address}`);
    }
  }
}
