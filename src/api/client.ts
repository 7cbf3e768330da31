import type { Credentials } from '../config/credentials.js';
import { MIB } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';
import { ApiConnection, textOf } from './connection.js';

const MAX_ANSWER_BYTES = 500 * MIB;
const CENTRAL_VERSION = 'v3';

export class ApiRefusal extends UserError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface CallOptions {
  body?: unknown;
  signal?: AbortSignal;
}

/** A machine's side of a local API, be that Weir's or CrowdSec's, or of a central one. */
export class ApiClient {
  /** Without any password that the URL has. */
  readonly address: string;
  private readonly connection: ApiConnection;
  private token: string | undefined;

  /** `scenarios` are named at login; a central API chooses its decisions by them. */
  constructor(
    private readonly credentials: Credentials,
    private readonly version = 'v1',
    private readonly scenarios: readonly string[] = [],
  ) {
    this.connection = new ApiConnection({ ...credentials, usesProxy: version === CENTRAL_VERSION });
    this.address = this.connection.address;
  }

  /** Logs in first if need be, and again if the token is refused. Resolves to the JSON of the answer, if any. */
  async call<T>(method: string, path: string, options: CallOptions = {}): Promise<T> {
    const hadToken = this.token !== undefined;
    if (!hadToken) await this.logIn(options.signal);
    try {
      return (await this.send<T>(method, path, options)).answer;
    } catch (error) {
      if (!(hadToken && error instanceof ApiRefusal && [401, 403].includes(error.status))) throw error;
      this.token = undefined;
      return this.call(method, path, options);
    }
  }

  post(alerts: unknown[], signal: AbortSignal): Promise<unknown> {
    return this.call('POST', 'alerts', { body: alerts, signal });
  }

  heartbeat(signal: AbortSignal): Promise<unknown> {
    return this.call('GET', 'heartbeat', { signal });
  }

  async logIn(signal?: AbortSignal): Promise<void> {
    const { login, password } = this.credentials;
    const body = { machine_id: login, password, scenarios: this.scenarios };
    const { answer } = await this.send<{ token?: unknown } | undefined>('POST', 'watchers/login', {
      body,
      signal,
    }).catch((error) => {
      // Not an ApiRefusal: it says nothing of the request that was to follow.
      throw new UserError(describeError(error));
    });
    if (typeof answer?.token !== 'string')
      throw new UserError(`${this.address} answered the login without a token`);
    this.token = answer.token;
  }

  /** Whether the machine was validated at once. */
  async register(token: string | undefined): Promise<boolean> {
    const { login, password } = this.credentials;
    const body = { machine_id: login, password, registration_token: token };
    return (await this.send('POST', 'watchers', { body })).status === 202;
  }

  /** Deletes the machine, if it is meant to last for one run only. */
  async leave(signal?: AbortSignal): Promise<void> {
    if (this.credentials.unregistersOnExit) await this.call('DELETE', 'watchers/self', { signal });
  }

  private async send<T>(
    method: string,
    path: string,
    options: CallOptions,
  ): Promise<{ status: number; answer: T }> {
    const { status, text } = await this.exchange(method, path, options).catch((error) => {
      throw new UserError(`cannot reach the API at ${this.address}: ${describeError(error)}`);
    });
    const answer = jsonIn(text);
    if (status >= 200 && status < 300 && (answer !== undefined || text.trim() === ''))
      return { status, answer: answer as T };
    const cause = (answer as { message?: unknown } | undefined)?.message ?? text.slice(0, 200);
    throw new ApiRefusal(
      status,
      `${this.address} answered ${method} ${path.split('?')[0]} with ${status}: ${cause}`,
    );
  }

  private async exchange(
    method: string,
    path: string,
    { body, signal }: CallOptions,
  ): Promise<{ status: number; text: string }> {
    const headers = this.token ? { authorization: `Bearer ${this.token}` } : undefined;
    const response = await this.connection.open(`${this.version}/${path}`, { method, headers, body, signal });
    return { status: response.statusCode ?? 0, text: await textOf(response, MAX_ANSWER_BYTES) };
  }
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
