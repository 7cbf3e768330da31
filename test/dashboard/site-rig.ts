import { mkdirSync, writeFileSync } from 'node:fs';
import { type IncomingHttpHeaders, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { AlertDesk } from '../../src/api/alert-desk.js';
import { serveApi } from '../../src/api/server.js';
import { type Config, loadConfig } from '../../src/config/config.js';
import { DashboardDesk } from '../../src/engine/dashboard/desk.js';
import type { DeskParts } from '../../src/engine/dashboard/desk-parts.js';
import { dashboardEntrance } from '../../src/engine/dashboard/entrance.js';
import { Lifetime } from '../../src/engine/lifetime.js';
import { Mirror } from '../../src/store/mirror.js';
import { createLogger } from '../../src/text/logger.js';
import { START, StoreRig } from '../store/store-rig.js';

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
  json: ReturnType<typeof JSON.parse>;
}

interface Asking {
  method?: string;
  /** One that is undefined is not sent. */
  headers?: Record<string, string | undefined>;
  body?: string;
}

/** The API and its dashboard on loopback, all on this thread, and a client that keeps its cookie. */
export class SiteRig extends StoreRig {
  readonly log: string[] = [];
  config!: Config;
  mirror!: Mirror;
  origin = '';
  cookie: string | undefined;
  profiles: ReturnType<DeskParts['profiles']>;
  /** The authority that the client trusts. */
  ca: Buffer | undefined;

  static async serve(dashboard: object = {}, server: object = {}): Promise<SiteRig> {
    const rig = new SiteRig();
    const { folder, clock } = rig;
    const assetFolder = join(folder, 'web');
    mkdirSync(assetFolder);
    const settings = { dashboard, api: { server: { listen_uri: '127.0.0.1:0', ...server } } };
    const files = {
      'config.yaml': JSON.stringify(settings),
      'outside.js': '',
      'web/index.html': 'the page',
      'web/app.js': 'the script',
    };
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    rig.config = loadConfig(join(folder, 'config.yaml'));
    const store = await rig.connect();
    const mirror = await Mirror.of(store);
    const lifetime = new Lifetime();
    const logger = createLogger(
      () => 'info',
      (_, message) => rig.log.push(message),
    );
    const shared = { store, config: () => rig.config, clock, logger };
    const desk = new DashboardDesk({
      ...shared,
      queries: await store.dashboard(),
      profiles: () => rig.profiles,
    });
    const divert = dashboardEntrance({
      ...shared,
      thread: { openDashboard: async () => undefined, dashboard: desk },
      mirror: () => mirror,
      agent: () => undefined,
      blocked: () => ({ haproxy: 7, appsec: null }),
      assetFolder,
      startedAt: START,
      lifetime,
    });
    const api = await serveApi({
      ...shared,
      mirror,
      desk: new AlertDesk(store, clock, logger),
      settings: () => rig.config.api.server,
      divert,
    });
    lifetime.defer(() => api.close());
    onTestFinished(() => lifetime.end());
    return Object.assign(rig, { store, mirror, origin: api.addresses[0] });
  }

  static async signedIn(): Promise<SiteRig> {
    const rig = await SiteRig.serve();
    await rig.signIn();
    return rig;
  }

  async link(): Promise<string> {
    return `/dashboard/sign-in?token=${(await (await this.store.dashboard()).sessions.newLink()).secret}`;
  }

  async signIn(headers: Asking['headers'] = {}): Promise<Reply> {
    const reply = await this.ask(await this.link(), { headers });
    this.cookie = reply.headers['set-cookie']?.[0]?.split(';')[0];
    return reply;
  }

  ask(path: string, { method = 'GET', headers, body }: Asking = {}): Promise<Reply> {
    const given = Object.entries({ cookie: this.cookie, ...headers }).filter(
      ([, value]) => value !== undefined,
    );
    const request = this.origin.startsWith('https') ? secureRequest : plainRequest;
    const options = { path, method, headers: Object.fromEntries(given), ca: this.ca, agent: false };
    return new Promise((resolve, reject) => {
      request(this.origin, options, async (response) => {
        const { statusCode: status = 0, headers } = response;
        const content = await text(response);
        const json = content && headers['content-type']?.includes('json') ? JSON.parse(content) : undefined;
        resolve({ status, headers, text: content, json });
      })
        .on('error', reject)
        .end(body);
    });
  }

  get(route: string): Promise<Reply> {
    return this.ask(`/dashboard/api/${route}`);
  }

  post(route: string, body: unknown, headers: Asking['headers'] = {}): Promise<Reply> {
    return this.ask(`/dashboard/api/${route}`, {
      method: 'POST',
      headers: { origin: this.origin, 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });
  }
}
