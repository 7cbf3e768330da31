import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type IncomingHttpHeaders, type IncomingMessage, request as plainRequest } from 'node:http';
import { type RequestOptions, request as secureRequest } from 'node:https';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import bcrypt from 'bcrypt';
import { expect, onTestFinished } from 'vitest';
import { Profiles } from '../../src/alerts/profiles.js';
import { AlertDesk } from '../../src/api/alert-desk.js';
import type { ApiParts } from '../../src/api/api-parts.js';
import { type ApiServer, serveApi } from '../../src/api/server.js';
import type { DecisionJson } from '../../src/api/shapes.js';
import { type Config, loadConfig } from '../../src/config/config.js';
import { environmentFor } from '../../src/engine/rule-set.js';
import { Metrics } from '../../src/metrics/metrics.js';
import { hashKey } from '../../src/model/clients.js';
import { isShared } from '../../src/store/location.js';
import { Mirror } from '../../src/store/mirror.js';
import { openStore, type Store } from '../../src/store/store.js';
import { createLogger } from '../../src/text/logger.js';
import { Time } from '../../src/time/time.js';
import { rethrow } from '../../src/yaml/documents.js';
import { emptyDatabase } from '../support/backend.js';
import { expectDocumented } from './contract.js';

export const KEY = 'key-of-the-bouncer';
export const PASSWORD = 'password-of-the-agent';
export const MINUTE = 60_000;
/** On loopback, but not one of the addresses that the API takes for its own machine. */
export const ELSEWHERE = '127.0.0.2';
const CHEAP_HASH = bcrypt.hashSync(PASSWORD, 4);

export interface Call extends RequestOptions {
  json?: unknown;
  bytes?: string | Buffer;
}

export interface Reply<Body> {
  status: number;
  headers: IncomingHttpHeaders;
  body: Body;
  socket: Socket;
}

export interface Changes {
  new: (DecisionJson & { uuid: string })[];
  deleted: DecisionJson[];
}

export type Terms = Partial<DecisionJson>;

/** An alert as cscli posts it, with one decision. */
export function alertOn(value: string, terms: Terms = {}, fields: object = {}): object {
  const scope = value.includes('/') ? 'Range' : 'Ip';
  const decision = {
    duration: '4h',
    origin: 'cscli',
    scenario: 'manual',
    scope,
    type: 'ban',
    value,
    ...terms,
  };
  return {
    scenario: decision.scenario,
    source: { scope: decision.scope, value },
    decisions: [decision],
    ...fields,
  };
}

export function valuesOf(decisions: DecisionJson[] | null): string[] {
  return (decisions ?? []).map(({ value }) => value).sort();
}

/**
 * The API on a port of its own, with the bouncer `bouncer`, the machine `agent` and a clock that stands still.
 * Every exchange through it is held to the OpenAPI file.
 */
export class ApiRig {
  now = Date.parse('2026-03-04T05:06:07Z');
  readonly clock = { now: (): Time => Time.ofMillis(this.now) };
  readonly log: string[] = [];
  readonly debugLog: string[] = [];
  readonly metrics = new Metrics();
  readonly folder = mkdtempSync(join(tmpdir(), 'weir-'));
  config!: Config;
  store!: Store;
  parts!: ApiParts;
  private server: ApiServer | undefined;
  /** Options for every request. */
  private defaults: Call = {};
  private login: { token: string; at: number } | undefined;

  /** It is closed at the end of the running test. `server` is the configuration's `api.server`. */
  static async start(server: object = {}, defaults: Call = {}): Promise<ApiRig> {
    const rig = new ApiRig();
    onTestFinished(() => rig.close());
    return rig.open(server, defaults);
  }

  async open(server: object = {}, defaults: Call = {}): Promise<this> {
    const file = join(this.folder, 'config.yaml');
    writeFileSync(
      file,
      JSON.stringify({
        api: { server: { listen_uri: '127.0.0.1:0', ...server } },
        db_config: await emptyDatabase(),
      }),
    );
    this.defaults = defaults;
    this.config = loadConfig(file);
    this.store = await openStore(this.config, this.clock);
    await this.store.bouncers.add('bouncer', hashKey(KEY));
    await this.store.machines.add({ name: 'agent', passwordHash: CHEAP_HASH, isValidated: true });
    await this.restart();
    return this;
  }

  get url(): string {
    return this.server?.addresses[0] ?? '';
  }

  /** Forgets all that is not in the store. */
  async restart(secret?: string): Promise<void> {
    const { store, clock, config, metrics } = this;
    await this.server?.close();
    const logger = createLogger(
      () => 'debug',
      (level, message) => (level === 'debug' ? this.debugLog : this.log).push(message),
    );
    const desk = new AlertDesk(store, clock, logger);
    desk.profiles = new Profiles(environmentFor(config, { clock, logger })).load(
      config.paths.profiles,
      rethrow,
    );
    const mirror = await Mirror.of(store);
    this.parts = {
      store,
      mirror,
      desk,
      settings: () => config.api.server,
      isReplica: isShared(config),
      secret,
      metrics,
      clock,
      logger,
    };
    this.server = await serveApi(this.parts);
  }

  async close(): Promise<void> {
    await this.server?.close();
    await this.store?.close();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Changes the store as a command would, and tells the API as the daemon would. */
  async change(work: (store: Store) => Promise<unknown>): Promise<void> {
    await work(this.store);
    await this.parts.mirror.catchUp();
  }

  /** `request` is a method and a target, such as `GET /health`. */
  async call<Body = { message: string }>(request: string, call: Call = {}): Promise<Reply<Body>> {
    const [method = '', path = ''] = request.split(' ');
    const { json, bytes = JSON.stringify(json), ...options } = { ...this.defaults, ...call };
    const send = this.url.startsWith('https') && !options.socketPath ? secureRequest : plainRequest;
    const { hostname, port } = new URL(this.url);
    const outgoing = send({ hostname, port, method, path, agent: false, ...options }).end(bytes);
    const [response] = (await once(
      outgoing.on('error', () => undefined),
      'response',
    )) as [IncomingMessage];
    const { statusCode: status = 0, headers, socket } = response;
    const written = await text(response);
    const body = written === '' ? undefined : JSON.parse(written);
    expectDocumented(method, path, json, status, body);
    return { status, headers, body, socket };
  }

  logIn(
    name = 'agent',
    password = PASSWORD,
    call: Call = {},
  ): Promise<Reply<{ token: string; message?: string }>> {
    return this.call('POST /v1/watchers/login', { json: { machine_id: name, password }, ...call });
  }

  async asMachine<Body = { message: string }>(request: string, call: Call = {}): Promise<Reply<Body>> {
    if (!this.login || this.now - this.login.at > 30 * MINUTE)
      this.login = { token: (await this.logIn()).body.token, at: this.now };
    return this.call(request, {
      ...call,
      headers: { authorization: `Bearer ${this.login.token}`, ...call.headers },
    });
  }

  asBouncer<Body = { message: string }>(request: string, call: Call = {}): Promise<Reply<Body>> {
    return this.call(request, { ...call, headers: { 'x-api-key': KEY, ...call.headers } });
  }

  /** Returns the ids of the alerts that were kept. */
  async post(...alerts: object[]): Promise<string[]> {
    const { status, body } = await this.asMachine<string[]>('POST /v1/alerts', { json: alerts });
    expect(status, JSON.stringify(body)).toBe(201);
    return body;
  }

  /** The values that a live query finds, sorted. */
  async found(query = ''): Promise<string[]> {
    return valuesOf((await this.asBouncer<DecisionJson[] | null>(`GET /v1/decisions?${query}`)).body);
  }

  async pull(query = '', call: Call = {}): Promise<Changes> {
    return (await this.asBouncer<Changes>(`GET /v1/decisions/stream?${query}`, call)).body;
  }
}
