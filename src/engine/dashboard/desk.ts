import { unescape as unescapePath } from 'node:querystring';
import { refuse } from '../../api/refusal.js';
import { type Config, SYSTEM_CONFIG } from '../../config/config.js';
import type { Done, SourceHealth } from '../../model/dashboard.js';
import type { Dossier } from '../../model/dossier.js';
import { type Address, formatAddress, parseAddress } from '../../net/address.js';
import type { Secret } from '../../store/sessions.js';
import { printable, shellWord } from '../../text/terminal.js';
import { compileDossier, type DossierParts } from '../why/dossier.js';
import { dossierPartsFor } from '../why/dossier-parts.js';
import { ACTIONS } from './actions.js';
import { type Answer, json, refusalOf } from './answer.js';
import type { DeskParts } from './desk-parts.js';
import { healthOf } from './health.js';
import { alertDetail, alertPage, allowlistsOf, decisionPage } from './lists.js';
import { type LiveFigures, overviewOf } from './overview.js';

/** The dashboard's work on the store's thread. It takes and gives plain data. */
export class DashboardDesk {
  /** Kept, since they may hold a database of countries. */
  private dossiers: { config: Config; parts: Promise<DossierParts> } | undefined;

  constructor(private readonly parts: DeskParts) {}

  signIn(link: string): Promise<Secret | undefined> {
    return this.parts.queries.sessions.signIn(link);
  }

  isSignedIn(session: string): Promise<boolean> {
    return this.parts.queries.sessions.isSignedIn(session);
  }

  signOut(session: string): Promise<void> {
    return this.parts.queries.sessions.signOut(session);
  }

  revision(): Promise<string> {
    return this.parts.queries.revision();
  }

  overview(query: string, live: LiveFigures): Promise<Answer> {
    return overviewOf(this.parts, new URLSearchParams(query).get('span') ?? '24h', live).then(
      json,
      refusalOf,
    );
  }

  health(sources: SourceHealth[] | null, startedAt: number): Promise<Answer> {
    return healthOf(this.parts, sources, startedAt).then(json);
  }

  /** The routes that need nothing but the store. */
  read(route: string, query: string): Promise<Answer> {
    return this.find(route, query).then(json, refusalOf);
  }

  act(action: keyof typeof ACTIONS, body: Uint8Array, client: Address): Promise<Answer> {
    return ACTIONS[action](this.parts, body, client).then((message) => {
      this.parts.logger.info(`dashboard, from ${formatAddress(client)}: ${printable(message)}`);
      return json({ message } satisfies Done);
    }, refusalOf);
  }

  private async find(route: string, query: string): Promise<object> {
    const { parts } = this;
    if (route === 'decisions') return decisionPage(parts, query);
    if (route === 'alerts') return alertPage(parts, query);
    if (route === 'allowlists') return allowlistsOf(parts);
    if (/^alerts\/\d{1,15}$/.test(route)) return alertDetail(parts, Number(route.slice('alerts/'.length)));
    if (route.startsWith('addresses/')) return this.dossierOf(route.slice('addresses/'.length));
    return refuse(404, 'there is no such route');
  }

  private async dossierOf(escaped: string): Promise<Dossier> {
    const written = unescapePath(escaped).trim();
    const address = parseAddress(written) ?? refuse(400, `"${written}" is not an IP address`);
    const config = this.parts.config();
    if (this.dossiers?.config !== config) {
      const { configFile } = config.paths;
      const weir = configFile === SYSTEM_CONFIG ? 'weir' : `weir -c ${shellWord(configFile)}`;
      this.dossiers = { config, parts: dossierPartsFor(config, { ...this.parts, weir }) };
    }
    return compileDossier(address, await this.dossiers.parts);
  }
}
